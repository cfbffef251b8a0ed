"""``remlife inspect``."""

from remlife import _checks, _text
from remlife._files import check_output
from remlife.cli._commands import json_option, option, output_option, whole_number
from remlife.cli._output import emit
from remlife.cli._reading import as_flags, reading_command, source_of
from remlife.cli._transforms import covariate_option, split_covariates
from remlife.data._reading import Reading, input_paths
from remlife.reading._read import AllOptions, request_of


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else _text.printable(value)


def _ledger(reading: Reading) -> str:
    named = any(entry.units is not None for entry in reading.ledger)
    totals = "all", "", sum(entry.rows for entry in reading.ledger), sum(entry.units or 0 for entry in reading.ledger)
    rows = (
        [fate, reason, *map(_text.count, [rows, units or 0][: 1 + named])]
        for fate, reason, rows, units in (*reading.ledger, totals)
    )
    return _text.table(["fate", "because", "rows", *["units"] * named], rows, 2)


@reading_command("example:amraam --rows 5")
@covariate_option(required=False)
@option("--label", "COL", "A column that names each row.")
@option("--rows", "N", "How many lives to show.", type=whole_number, default=10)
@output_option("--save", "Write this reading as a recipe, in TOML, for --recipe.")
@json_option
def inspect(
    file: str,
    options: AllOptions,
    covariate: list[str] | None,
    label: str | None,
    rows: int,
    save: str | None,
    as_json: bool,
) -> None:
    """How a file is read: each column's role, what became of each row, and the first lives."""
    from remlife.reading import _inspection, _recipe

    if save is not None:
        check_output(save, [file])
    request = request_of({**options, "covariates": covariate and list(split_covariates(covariate)), "label": label})
    found = _inspection.inspect(source_of(file), request, _checks.whole(rows, "`rows`", 1, 10_000))
    roles = _text.table(["column", "role"], ([_text.printable(name), role] for name, role in found.roles.items()), 2)
    lives = _text.table(
        list(map(_text.printable, found.first_rows.columns)),
        (list(map(_cell, row)) for row in found.first_rows.rows()),
        text_columns=0,
    )
    document = {
        "layout": found.layout,
        "columns": found.roles,
        "first_rows": found.first_rows.to_dicts(),
        "options": found.options,
        "flags": as_flags(found.options),
    }
    assert found.data.reading
    pinned = "A new column can change what these give. To hold later files to this reading, add --save FILE."
    if save is not None:
        _recipe.save_recipe(found.recipe, save, input_paths(found.data.reading))
        pinned = f"Wrote the recipe to {_text.printable(save)}. Read later files with --recipe."
    sections = [
        roles,
        _ledger(found.data.reading),
        f"The first lives, as understood\n{lives}",
        f"The options of this reading\n{document['flags']}",
        pinned,
    ]
    emit(found.data, as_json, document, sections, [])
