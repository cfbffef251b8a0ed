"""The entry point for remaining life from condition readings."""

from collections.abc import Mapping
from typing import Any

from remlife._errors import announce
from remlife.data._readings import Readings
from remlife.prognostics._model import learnt
from remlife.report._degradation import Degradation


def degradation(
    readings: Readings,
    threshold: float | Mapping[str, float] | None = None,
    *,
    transforms: Mapping[str, str] | None = None,
    use: Mapping[str, Any] | None = None,
) -> Degradation:
    """Learn how units wear, so as to tell each one's remaining life from its own readings.

    With a threshold, straight, curved and random paths are fitted, each unit with a rate of its own. Those that best
    predict the units' later readings are kept. With none, a health index is learnt from the units that failed and from
    those that have not. Either way the model checks itself on held-out units, beside age alone.

    Parameters
    ----------
    readings : Readings
        With a threshold, no unit need have failed, and one reading of each unit will do for the life of a new one.
        With none, at least five must have failed.
    threshold : float or dict, optional
        The reading at which a unit fails, whether the signal rises or falls to it. Among several signals, name it, as
        in ``{"wear": 10}``. The readings' covariates are then stresses, which change how fast a unit ages.
    transforms : dict, optional
        For a stress: "arrhenius" for °C, "log", "reciprocal" or "category", as for ``regress``.
    use : dict, optional
        The stresses in use, at which ``life`` is given.

    Returns
    -------
    Degradation
        The model, with each unit's outlook, a work list, its check, and a page.

    Raises
    ------
    DataError
        If there are too few readings or, with no threshold, too few failures.
    FitError
        If the signal does not move towards the threshold.

    Warns
    -----
    RemlifeWarning
        ``very-few-units`` or ``few-units-read``; ``far-from-threshold`` if most of the path is extrapolated;
        ``failed-before-threshold``; ``possible-stress``; ``signals-dropped``; ``no-useful-signal`` if age alone
        answers; and ``not-checked``, ``ranges-widened`` or ``check-failed``. Cautions about single units come with
        ``predict``.

    See Also
    --------
    read_readings : Read them from a file.
    forecast : The failures to come among these units, and the spares for them.
    regress : Life under conditions that do not drift.

    References
    ----------
    Lu, C. J. and Meeker, W. Q. (1993). Using degradation measures to estimate a time-to-failure distribution.
    *Technometrics* 35(2), 161-174.

    The choice of path, the health index and the check are remlife's own. See the manual's page Methods, under Condition
    readings.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.degradation(rl.example_readings("brakes"), threshold=3)
    >>> model
    <Degradation: wiener path to 3, from 40 units>
    >>> round(model.life.mean(), -3)
    64000.0
    """
    model = learnt(Degradation, readings, threshold, transforms, use)
    announce(model.warnings)
    return model
