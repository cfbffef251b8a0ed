"""Times every case. `compare.py` runs this and prints the ratios."""

import time

import pytest
from cases import CASES

SECONDS_EACH = 1.0
CONTENDERS = [
    pytest.param(case.name, name, prepare, name in case.slow, id=f"{case.name} | {name}")
    for case in CASES
    for name, prepare in {**case.references, "remlife": case.ours}.items()
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("case", "contender", "prepare", "slow"), CONTENDERS)
def test_speed(benchmark, case, contender, prepare, slow):
    try:
        call = prepare()
    except ModuleNotFoundError as error:
        pytest.skip(f"{error.name} is not installed; it comes with the peers extra")
    benchmark.group, benchmark.extra_info["contender"] = case, contender
    rounds = 1
    if not slow:
        started = time.perf_counter()
        call()
        rounds = min(max(int(SECONDS_EACH / (time.perf_counter() - started)), 3), 300)
    assert benchmark.pedantic(call, rounds=rounds) is not None
