"""The analysis of one set of data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from remlife import _text
from remlife._files import PathLike
from remlife._notebook import Shown, as_html
from remlife._saving import Saveable
from remlife.analysis._findings import Findings
from remlife.data._reading import input_paths
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import document, sections, subject, what_was_read
from remlife.report.conclusions._single import conclusion


@dataclass(frozen=True, kw_only=True, repr=False)
class Report(Findings, Saveable, Shown, saved_as="report"):
    """The result of ``remlife.analyze``.

    Printed, on a page or in a notebook, it leads with three plain lines: how long units last, what to do, and how far
    to trust that.

    Attributes
    ----------
    data : LifeData
        What was analysed.
    ageing : AgeingTest or None
        The verdict on ageing; None where interval data allow none.
    curve : Curve or None
        The data's own MRL. It is None for interval data with no ``tail`` or ``horizon`` given, whose figures are those
        of the best fit.
    fits : Ranking
        The fitted families, the best first.
    mrl : tuple of dict
        A row for each age, with ``age``, ``estimate``, ``lower``, ``upper``, ``tail_share``, ``tail_low``,
        ``tail_high`` and ``at_risk``. Where failures level off it also has ``horizon``, and the life up to that age:
        ``to_horizon``, ``to_horizon_lower`` and ``to_horizon_upper``.
    level : float
        The confidence level of the limits.
    warnings : tuple of Caution
        Every caution of the reading and the analysis.

    Examples
    --------
    >>> import remlife as rl
    >>> report = rl.analyze(rl.example("amraam"))
    >>> print(str(report).splitlines()[0])
    How long units last: A new unit lasts about 1,500 hours on average (between 1,200 and 1,800, with 95% confidence).
    >>> round(report.mrl[0]["estimate"])
    1476
    """

    _saved_from: ClassVar[Mapping[str, str]] = {"best_fit": "_best", "advice": "_advice"}

    def _sections(self) -> Sequence[_text.Section]:
        return sections(self, conclusion(self))

    def __str__(self) -> str:
        return _text.joined(self._with_cautions(), "\n\n")

    def __repr__(self) -> str:
        return (
            "<Report: "
            f"{_text.counted(self.data.units, 'unit')}, {self.ageing.verdict if self.ageing else 'no verdict'}>"
        )

    def _repr_html_(self) -> str:
        from remlife.report._figures import life_left
        from remlife.report._picture import in_notebook

        lead, rest = conclusion(self).lines(), self._with_cautions()
        return as_html(rest[len(lead) :], lead, in_notebook(life_left(self)))

    def to_json(self) -> str:
        """The findings as strict JSON, for other programs. To load a report again, use ``save``.

        Returns
        -------
        str
            What ``remlife analyze --json`` prints. Figures keep every digit, and what is infinite is null.

        Examples
        --------
        >>> import json, remlife as rl
        >>> found = json.loads(rl.analyze(rl.example("amraam")).to_json())
        >>> found["ageing"]["verdict"], found["conclusion"]["grade"]
        ('no evidence', 'fair')
        """
        return _json.dumps(document(self))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with no scripts and no outside links.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the log that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.analyze(rl.example("amraam")).to_html("report.html")
        """
        write_page(path, input_paths(self.data.reading), "report", **page_values(self), lead=conclusion(self))


def page_values(report: Report) -> dict[str, Any]:
    data = report.data
    return {
        "report": report,
        "subject": subject(data.reading, _text.units_and_failures(data.units, data.failures)),
        "read": what_was_read(data, data.units, data.failures),
    }
