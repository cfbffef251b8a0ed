"""Times every case. `compare.py` runs this and prints the ratios."""

import time

import pytest
from cases import CASES

SECONDS_EACH = 1.5
CONTENDERS = [
    pytest.param(case.name, name, prepare, id=f"{case.name} | {name}")
    for case in CASES
    for name, prepare in {**case.references, "remlife": case.ours}.items()
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("case", "contender", "prepare"), CONTENDERS)
def test_speed(benchmark, case, contender, prepare):
    try:
        call = prepare()
    except ModuleNotFoundError as error:
        pytest.skip(f"{error.name} is not installed; it comes with the peers extra")
    benchmark.group, benchmark.extra_info["contender"] = case, contender
    started = time.perf_counter()
    assert call() is not None
    first = time.perf_counter() - started
    benchmark.pedantic(call, rounds=1 if first > 8 else min(max(int(SECONDS_EACH / first), 3), 300))
