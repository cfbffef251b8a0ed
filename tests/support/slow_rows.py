"""Rows of text the slow way, by regular expressions and one at a time, to check the core's splitting by."""

import re

from remlife.reading.sources._totals import Table, find_totals

_DATUM = re.compile(
    r"\u2060?([<>≤≥]=? ?)?[-+(]?[.,]?\d[\d\s.,:/'’+\-eETZ)]*([aApP][mM])?|"
    r"\d{1,2}[- ]\w{3,9}[- ]\d{2,4}.*|\w{3,9} \d{1,2}, \d{4}.*"
)
_NUMBERED = re.compile(r"# ?\S*\d\S*")
_BARE_ERROR = re.compile(r"#(NV|N/B|N/D|Н/Д|##+)|Err:\d{3}!?")  # noqa: RUF001
COMMENT_MARKS = "#", "//", "```"


def is_datum(cell: str) -> bool:
    return bool(_DATUM.fullmatch(cell))


def is_error(cell: str) -> bool:
    """Whether a spreadsheet could not give a value, as in #REF!."""
    framed = len(cell) > 2 and cell[0] == "#" and cell[-1] in "!?"
    if framed:
        return all(letter.isupper() or letter in "/0_ ¡¿" for letter in cell[1:-1])
    return cell.startswith(("#", "Err:")) and bool(_BARE_ERROR.fullmatch(cell))


def is_comment(row, width) -> bool:
    """A row may also start with an identifier such as #12, or with a spreadsheet's error."""
    first = row[0]
    if not first.startswith(COMMENT_MARKS) or is_error(first) or first == "#N/A" or _NUMBERED.fullmatch(first):
        return False
    if width == 1:
        return first.startswith(("# ", "//", "```"))
    if any(map(is_datum, row[1:])):
        return 2 * len(row) <= width and " " in first
    return len(row) < width or " " in first or not any(row[1:])


def _swallows_rows(lines: list[list[str]], cells: list[str], width: int) -> bool:
    """Whether the lines of one record are each a row, with its numbers and dates where the record has them."""
    places = [place for place, cell in enumerate(cells[:width]) if is_datum(cell)]
    rows = [len(line) == width and any(is_datum(line[place].strip('"')) for place in places) for line in lines]
    return rows[0] and 2 * sum(rows[1:]) >= len(rows)


def split_records(block, separator, width=0, on_stray=int):
    """Each record's offset in lines, and its stripped cells; None for a line whose quotes do not close.

    Two stray quotes, such as ditto marks, enclose whole rows. Given the ``width`` of a row those are kept apart, and
    ``on_stray`` is told the offset.
    """
    ends = re.escape(separator) + "\n"
    field = re.compile(f' *+(?:"((?:[^"]++|"")*+)" *+|(?!")([^{ends}]*+))([{ends}]|\\Z)')
    text, start, line = block.decode(), 0, 0
    while start < len(text):
        stop = text.find("\n", start) + 1 or len(text)
        if text.find('"', start, stop) < 0:
            cells = [cell.strip() for cell in text[start:stop].split(separator)]
        else:
            cells, at = [], start
            while match := field.match(text, at):
                cells.append((match[2] if match[1] is None else match[1].replace('""', '"')).strip())
                at = match.end()
                if match[3] != separator:
                    stop = at
                    break
            else:
                cells = None
        spanned = text.count("\n", start, stop)
        if cells and spanned > 1 and text.count(separator, start, stop) >= 2 * (width - 1) > 0:
            lines = [[cell.strip() for cell in each.split(separator)] for each in text[start : stop - 1].split("\n")]
            if _swallows_rows([each for each in lines if each != [""]], cells, width):
                on_stray(line)
                yield from enumerate(lines, line)
                start, line = stop, line + spanned
                continue
        yield line, cells
        start, line = stop, line + spanned


def sorted_rows(block, separator, header, first_line, fewest, sum_of):
    """The rows by line; the unreadable lines; the numbers of comments and totals; and the lines that are cautioned."""
    width, names, rows, unreadable, short, strays, comments = (
        len(header),
        [*map(str.casefold, header)],
        {},
        [],
        [],
        [],
        0,
    )
    for offset, cells in split_records(block, separator, width, strays.append):
        line = first_line + offset
        if cells is None:
            unreadable.append(line)
        elif not any(cells):
            continue
        elif (
            [cell.casefold() for cell in (cells[0].lstrip("# ") or cells[0], *cells[1:width])] == names
        ) or is_comment(cells, width):
            comments += 1
        elif any(cells[width:]):
            unreadable.append(line)
        else:
            short += [line] * (len(cells) < fewest)
            rows[line] = (cells + [""] * width)[:width]
    lines = list(rows)
    totals, doubtful = ({lines[at] for at in found} for found in find_totals(Table(list(rows.values())), sum_of))
    unreadable += set(short) - totals
    kept = {line: rows[line] for line in rows.keys() - totals - set(short)}
    return kept, sorted(unreadable), comments, len(totals), doubtful, first_line + strays[0] if strays else None
