//! What a stripped cell looks like: a number or a date, a spreadsheet's error, or the start of a comment.

use std::ops::RangeInclusive;

/// As Python's `str.strip` has it.
pub fn is_space(letter: char) -> bool {
    letter.is_whitespace() || ('\x1c'..='\x1f').contains(&letter)
}

/// Of any script, but no fraction, power or numeral in a circle.
fn is_digit(letter: char) -> bool {
    letter.is_ascii_digit() || matches!(letter, '\u{660}'..'\u{2000}' | '\u{a000}'..) && letter.is_numeric()
}

fn is_wordy(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// What follows the run with which the text starts, if that has so many letters.
fn after(text: &str, belongs: fn(char) -> bool, letters: RangeInclusive<usize>) -> Option<&str> {
    let rest = text.trim_start_matches(belongs);
    letters.contains(&text[..text.len() - rest.len()].chars().count()).then_some(rest)
}

fn past<'a>(text: &'a str, one_of: &[char]) -> &'a str {
    text.strip_prefix(one_of).unwrap_or(text)
}

/// Such as -1.5e3, >= 500, (12), 2024-03-31 and 10:30 pm.
fn is_in_figures(cell: &str) -> bool {
    let cell = past(cell, &['\u{2060}']);
    let cell = cell.strip_prefix(['<', '>', '≤', '≥']).map_or(cell, |bound| past(past(bound, &['=']), &[' ']));
    past(past(cell, &['-', '+', '(']), &['.', ',']).strip_prefix(is_digit).is_some_and(|rest| {
        let rest = rest.trim_start_matches(|next| is_digit(next) || is_space(next) || ".,:/'’+-eETZ)".contains(next));
        rest.is_empty() || rest.eq_ignore_ascii_case("am") || rest.eq_ignore_ascii_case("pm")
    })
}

/// Such as 31-Mar-24 and March 31, 2024.
fn names_month(cell: &str) -> bool {
    let day_first = || {
        let month = after(cell, is_digit, 1..=2)?.strip_prefix(['-', ' '])?;
        after(after(month, is_wordy, 3..=9)?.strip_prefix(['-', ' '])?, is_digit, 2..=usize::MAX)
    };
    let month_first = || {
        let day = after(cell, is_wordy, 3..=9)?.strip_prefix(' ')?;
        after(after(day, is_digit, 1..=2)?.strip_prefix(", ")?, is_digit, 4..=usize::MAX)
    };
    day_first().or_else(month_first).is_some_and(|rest| !rest.contains('\n'))
}

pub fn is_datum(cell: &str) -> bool {
    is_in_figures(cell) || names_month(cell)
}

/// Whether a spreadsheet could not give a value, as in #REF!.
pub fn is_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else {
        // LibreOffice's codes.
        return cell
            .strip_prefix("Err:")
            .and_then(|code| after(code, is_digit, 3..=3))
            .is_some_and(|end| "!".contains(end));
    };
    match name.strip_suffix(['!', '?']) {
        Some(name) => !name.is_empty() && name.chars().all(|each| each.is_uppercase() || "/0_ ¡¿".contains(each)),
        // #N/A in other languages, and Excel's cell too narrow to show.
        None => matches!(name, "NV" | "N/B" | "N/D" | "Н/Д") || name.len() > 1 && name.bytes().all(|each| each == b'#'),
    }
}

/// Such as #12, # 12 or #A-7.
pub fn is_numbered(cell: &str) -> bool {
    cell.strip_prefix('#')
        .map(|name| past(name, &[' ']))
        .is_some_and(|name| name.contains(is_digit) && !name.contains(is_space))
}

/// In a table of this width. A row may also start with an identifier such as #12, or with a spreadsheet's error.
pub fn is_comment<'a>(first: &str, others: impl ExactSizeIterator<Item = &'a str> + Clone, width: usize) -> bool {
    let starts = |marks: [&str; 3]| marks.iter().any(|mark| first.starts_with(mark));
    if !starts(["#", "//", "```"]) || first == "#N/A" || is_numbered(first) || is_error(first) {
        return false;
    }
    let (fields, spaced) = (others.len() + 1, first.contains(' '));
    if width == 1 {
        starts(["# ", "//", "```"])
    } else if others.clone().any(is_datum) {
        2 * fields <= width && spaced
    } else {
        fields < width || spaced || others.clone().all(str::is_empty)
    }
}
