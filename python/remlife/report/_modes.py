"""An analysis with its failure modes, as text, as JSON and as a page."""

from dataclasses import dataclass, replace

from remlife._caching import cached_property
from remlife._files import PathLike
from remlife._text import Section
from remlife.cautions._caution import Caution, distinct
from remlife.data._reading import input_paths
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import document
from remlife.report._report import Report, page_values, report_sections
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._single import conclusion
from remlife.residual._competing_risks import CompetingRisks, mode_ranking
from remlife.residual._mode_ranking import ModeRanking


@dataclass(frozen=True)
class ModeReport:
    # Of failures by any mode.
    overall: Report
    risks: CompetingRisks

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return distinct([*self.overall.warnings, *self.risks.warnings])

    @cached_property
    def _cautioned(self) -> Report:
        return replace(self.overall, warnings=self.warnings)

    @cached_property
    def _ranking(self) -> ModeRanking:
        return mode_ranking(self.risks, self.overall.level)

    @cached_property
    def _lead(self) -> Conclusion:
        lead = conclusion(self._cautioned)
        return lead._replace(action=f"{lead.action} {self._ranking.sentence()}")

    def sections(self) -> list[Section]:
        return [*report_sections(self.overall, self._lead), *self._ranking.sections()]

    def to_json(self) -> str:
        ranking, lead = self._ranking, {"conclusion": self._lead.document()}
        modes = [{**row, "params": self.risks.fits[row["mode"]].params} for row in ranking.rows]
        found = {"modes": modes, "modes_horizon": ranking.horizon, "modes_summary": ranking.sentence()}
        return _json.dumps({**document(self.overall), **lead, **found, **_json.of_cautions(self.warnings)})

    def to_html(self, path: PathLike) -> None:
        write_page(
            path,
            input_paths(self.overall.data.reading),
            "modes",
            **page_values(self._cautioned),
            lead=self._lead,
            risks=self.risks,
            table=self._ranking.table(),
        )
