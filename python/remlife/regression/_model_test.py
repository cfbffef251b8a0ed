"""The result of testing one of a regression's assumptions."""

from dataclasses import dataclass, field

from remlife import _text
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.fitting._check import LEVEL
from remlife.models._special import chi_square_tail

# For each test: the effect that is large enough to matter, and the assumption in words.
_TESTS = {
    "common-shape": (1.2, "the shape is the same under all conditions"),
    "relation": (0.2, "life follows the fitted relation"),
    "proportional-hazards": (0.05, "each effect is the same at all ages"),
}


@dataclass(frozen=True, kw_only=True)
class ModelTest(Saveable, Shown, saved_as="model-test"):
    """A χ² test of one of a regression's assumptions.

    A ``Regression`` gives them as ``shape_test``, ``relation_test`` and ``proportional_hazards``.

    Attributes
    ----------
    name : str
        "common-shape", "relation" or "proportional-hazards".
    statistic : float
        A likelihood ratio statistic; for proportional hazards, Grambsch and Therneau's score statistic.
    df : int
        Its degrees of freedom.
    pvalue : float
        The chance of a statistic so large if the assumption holds. A likelihood ratio's allows for few failures.
    effect : float
        The size of the departure. For the shape, the largest spread over the smallest. For the relation, the largest
        miss, in units of sigma. For proportional hazards, the typical error in a log hazard.
    by_covariate : dict
        For proportional hazards, the p-value of each covariate and interaction.

    Examples
    --------
    >>> import remlife as rl
    >>> test = rl.regress(rl.example_records("capacitor"), "cox").proportional_hazards
    >>> round(test.statistic, 3), test.df, test.holds
    (0.844, 2, True)
    """

    name: str
    statistic: float
    df: int
    pvalue: float
    effect: float
    by_covariate: dict[str, float] = field(default_factory=dict)

    @property
    def holds(self) -> bool:
        """False if the departure is both beyond chance, at the 1% level, and large enough to matter.

        An ``effect`` matters above 1.2 for the shape, 0.2 for the relation, and 0.05 for proportional hazards.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"}).shape_test.holds
        True
        """
        return self.pvalue >= LEVEL or self.effect <= _TESTS[self.name][0]

    def __str__(self) -> str:
        figures = f"chi-square {_text.number(self.statistic, 3)} on {self.df} df, {_text.chance(self.pvalue)}"
        claim = _TESTS[self.name][1]
        if not self.holds:
            return f"The data reject the assumption that {claim} ({figures})."
        if self.pvalue < LEVEL:
            return f"It is not exactly true that {claim} ({figures}), but the departure is too small to matter."
        doubt = "leave some doubt" if self.pvalue < 0.05 else "give no reason to doubt"
        return f"The data {doubt} that {claim} ({figures})."


def untested_sentence(name: str, why: str) -> str:
    return f"The data cannot test whether {_TESTS[name][1]}: {why}."


def likelihood_ratio(name: str, gain: float, df: int, inflation: float, effect: float) -> ModelTest:
    """With few failures the statistic runs high, by about the factor ``inflation``."""
    statistic = 2 * max(gain, 0.0)
    return ModelTest(
        name=name, statistic=statistic, df=df, pvalue=chi_square_tail(statistic / inflation, df), effect=effect
    )
