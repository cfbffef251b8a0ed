"""The conclusion on a reliability growth test."""

import math
from collections.abc import Sequence

from remlife.cautions._caution import Caution
from remlife.fitting._fit import FEW_FAILURES
from remlife.repairable._growth import Growth
from remlife.repairable._growth_words import cumulative_sentence, goal_sentence, mtbf_sentence, verdict_sentence
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._trust import Trust, of_cautions, of_evidence

_QUESTION = "Growth and MTBF"
_GIVE_GOAL = "Give a goal for the MTBF, to find whether it is met or when it will be."
_WITH_NO_GOAL = {
    "growing": f"Keep repairing and fixing faults, as the MTBF is rising. {_GIVE_GOAL}",
    "no evidence": f"Keep repairing. If faults are being fixed, the fixes do not show yet. {_GIVE_GOAL}",
    "worsening": "Look for wear, or for changes that brought new faults. More of the same will not raise the MTBF.",
}
_SHORT_OF_GOAL = {
    "growing": "Go on testing and fixing.",
    "no evidence": "Check that fixes are going in, and that they work.",
    "worsening": "Look for wear, or for changes that brought new faults.",
}


def _action(growth: Growth) -> str:
    if growth.goal is None:
        return _WITH_NO_GOAL[growth.verdict]
    if growth.goal_met and growth.verdict != "worsening":
        return goal_sentence(growth)
    if growth.verdict == "growing" and growth.goal_time == math.inf:
        return f"{goal_sentence(growth)} Change the design or the goal."
    few = growth.process.history.failures < FEW_FAILURES
    if growth.verdict == "no evidence" and (few or growth.mtbf >= growth.goal):
        return f"{goal_sentence(growth)} Test for longer, to narrow the limits."
    return f"{goal_sentence(growth)} {_SHORT_OF_GOAL[growth.verdict]}"


def conclusion(growth: Growth, cautions: Sequence[Caution]) -> Conclusion:
    failures = growth.process.history.failures
    trust = Trust(failures, [*of_evidence(failures, limits=growth.mtbf_interval), *of_cautions(cautions)])
    steady = cumulative_sentence(growth) if growth.verdict == "no evidence" else ""
    return Conclusion(
        f"{verdict_sentence(growth)} {mtbf_sentence(growth)} {steady}".strip(), _action(growth), trust, _QUESTION
    )
