"""The HTML page. Its libraries load only when one is written."""

from collections.abc import Iterable

from remlife import _core, _text
from remlife._files import PathLike, check_output, replacing
from remlife.analysis._b_lives import probability_leads
from remlife.fitting.selection._ranking import not_ranked, ranking_table
from remlife.report import _b_lives, _presentation


def write_page(path: PathLike, inputs: Iterable[str], template: str, **values: object) -> None:
    import jinja2

    from remlife.report import _figures

    check_output(path, inputs)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("remlife.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        figures=_figures,
        presentation=_presentation,
        ranking_table=ranking_table,
        not_ranked=not_ranked,
        b_lives=_b_lives,
        probability_leads=probability_leads,
        proper=_text.proper,
        printable=_text.printable,
        version=_core.__version__,
    )
    page = environment.get_template(f"{template}.html").render(values)
    with replacing(path, inputs) as file:
        file.write(page.encode())
