"""Seeded damage to saved files. Run it to count the outcomes with and without the checksum."""

import json
import random
import re
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import remlife as rl
from remlife import _saving
from remlife._errors import quietly
from support.contents import contents

KINDS = "data", "fit", "kaplan-meier", "accelerated life", "forecast", "fleet"


def damaged(text, generator):
    at, way = generator.randrange(len(text)), generator.randrange(6)
    if way == 0:
        return text[:at] + bytes([text[at] ^ 1 << generator.randrange(8)]) + text[at + 1 :]
    if way == 1:
        at = generator.choice([digit.start() for digit in re.finditer(rb"\d", text)])
        return text[:at] + b"%d" % ((int(text[at : at + 1]) + generator.randrange(1, 10)) % 10) + text[at + 1 :]
    end = at + generator.randrange(1, 9)
    return [text[:at] + text[end:], text[:end] + text[at:], text[:at] + bytes(end - at) + text[end:], text[:at]][
        way - 2
    ]


def _outcome(path, expected):
    try:
        loaded = rl.load(path)
    except rl.DataError:
        return "refused"
    try:
        return "the same" if json.dumps(contents(loaded)) == expected else "other contents"
    except Exception:
        return "broke later"


def outcomes(results, folder, each=100):
    counts, generator, path = Counter(), random.Random(0), Path(folder) / "damaged.json"
    for name in KINDS:
        results[name].save(path)
        text, expected = path.read_bytes(), json.dumps(contents(rl.load(path)))
        for _ in range(each):
            path.write_bytes(damaged(text, generator))
            counts[_outcome(path, expected)] += 1
    return counts


if __name__ == "__main__":
    from support.results import every_kind

    with quietly(), tempfile.TemporaryDirectory() as scratch:
        kinds = every_kind()
        print("with the checksum:", dict(outcomes(kinds, scratch)))  # noqa: T201
        with mock.patch.object(_saving, "verify"):
            print("without it:", dict(outcomes(kinds, scratch)))  # noqa: T201
