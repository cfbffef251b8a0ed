"""Writes the files of the present format version, which are never rewritten once it is released.

PYTHONPATH=tests:benches python tests/pipeline/record_version.py
"""

import json
import pickle
from pathlib import Path

from remlife import _saving
from remlife._errors import quietly
from support.contents import contents
from support.results import every_kind

if __name__ == "__main__":
    stem = Path(__file__).with_name("saved") / f"version-{_saving.VERSION}"
    with quietly():
        results = every_kind()
    _saving.write(results, f"{stem}.json")
    Path(f"{stem}.pickle").write_bytes(pickle.dumps(results))
    Path(f"{stem}-contents.json").write_text(json.dumps(contents(results)) + "\n")
