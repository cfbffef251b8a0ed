"""A model of condition readings, as words, a document, plots and a page."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from remlife import _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError
from remlife._files import PathLike
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.data._readings import Readings
from remlife.prognostics._model import DegradationFindings, inside
from remlife.report import _json
from remlife.report._degradation_report import DegradationReport

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Degradation(DegradationFindings, Saveable, Shown, saved_as="degradation"):
    """The result of ``remlife.degradation``: how units wear, and so how long each has left.

    ``remlife.forecast`` takes it with readings in place of ages.

    Attributes
    ----------
    readings : Readings
        Those that it was fitted to.
    warnings : tuple of Caution
        The cautions about the model.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.degradation(rl.example_readings("gearboxes"))
    >>> model.signals, model.conditions, model.dropped
    (('vibration', 'temperature', 'particles'), ('load',), ('humidity',))
    """

    _saved_from: ClassVar[Mapping[str, str]] = {key: f"_{key}" for key in ("model", "use", "check", "checked_at")}

    @ignoring_float_errors
    def plot(self, unit: Any = None, ax: Axes | None = None, *, readings: Readings | None = None) -> Axes:
        """Draw the paths of the units, or one unit's readings with its predicted path.

        Parameters
        ----------
        unit : str or int, optional
            The label of a running unit. By default the paths of up to 60 units are drawn.
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        readings : Readings, optional
            By default those that the model was fitted to.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Raises
        ------
        DataError
            If no running unit has that label, or the model uses no signal.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.degradation(rl.example_readings("brakes"), threshold=3).plot("B-31")
        """
        from remlife.report._degradation_figures import draw_fan, draw_paths

        if not self.signals:
            raise DataError("No signal was useful, so there is no path to draw. Plot the model's life instead.")
        if unit is None:
            return draw_paths(inside(self, readings), ax)
        if str(unit) not in (labels := list(map(str, (found := inside(self, readings)).units.labels))):
            raise DataError(f"No running unit is called {_text.quoted(unit)}. Choose among {_text.listed(labels)}.")
        return draw_fan(found, labels.index(str(unit)), 0.95, ax)

    def to_json(self) -> str:
        """The model and the outlook of its units as strict JSON, for other programs. To load it again, use ``save``.

        Returns
        -------
        str
            What ``remlife degradation --json`` prints.

        Notes
        -----
        ``method``, ``paths``, ``threshold``, ``signals``, ``conditions`` and ``dropped`` are the attributes of those
        names. ``life`` has a new unit's ``b10`` and ``median``, at the stresses in ``use``. ``running`` has the rows of
        ``predict``, each with the ``action``, ``within`` and ``risk`` that ``decide`` gives for the ``interval``; an
        endless time is null. ``check`` has the rows of the check on held-out units, and ``checked_at`` the reading to
        which it followed them, if that is not the threshold.

        Examples
        --------
        >>> import json, remlife as rl
        >>> json.loads(rl.degradation(rl.example_readings("brakes"), threshold=3).to_json())["threshold"]
        3.0
        """
        report = DegradationReport(self)
        return _json.dumps(report.document() | _json.of_cautions(report.warnings))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with the paths, the predictions for the most urgent units, and the check.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the one that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.degradation(rl.example_readings("brakes"), threshold=3).to_html("brakes.html")
        """
        DegradationReport(self).write_page(path)

    def _with_cautions(self) -> list[_text.Section]:
        report = DegradationReport(self)
        return [*report.sections(), *(f"Caution: {caution}" for caution in report.warnings)]

    def __str__(self) -> str:
        return _text.joined(self._with_cautions(), "\n\n")

    def __repr__(self) -> str:
        by = (
            f"{self.method} path to {_text.number(self.threshold)}"
            if self.threshold is not None
            else f"by {self.method}"
        )
        return f"<Degradation: {by}, from {_text.counted(self.readings.units, 'unit')}>"
