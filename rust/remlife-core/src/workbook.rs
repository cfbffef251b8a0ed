//! A worksheet as rows of text that lose nothing: an error stays an error, and a number a number.

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsb, Xlsx, open_workbook};
use std::fmt::Display;
use std::path::Path;

/// Stands before a number that has a fraction, whose point is then known to be a decimal point.
const TRUE_NUMBER: char = '\u{2060}';
const NO_SAVED_VALUE: &str = "#NO SAVED VALUE!";

#[derive(Debug)]
pub enum Fault {
    Damaged(String),
    TooLarge(String),
}

fn damaged(error: impl Display) -> Fault {
    Fault::Damaged(error.to_string())
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub cells: usize,
    pub bytes: usize,
}

/// The titles of the worksheets, and whether days count from 1904. A `binary` workbook is xlsb.
pub fn titles(path: &Path, binary: bool) -> Result<(Vec<String>, bool), Fault> {
    fn worksheets(sheets: &[calamine::Sheet]) -> Vec<String> {
        sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).map(|sheet| sheet.name.clone()).collect()
    }
    if binary {
        let book: Xlsb<_> = open_workbook(path).map_err(damaged)?;
        return Ok((worksheets(book.sheets_metadata()), book.has_1904_epoch()));
    }
    let book: Xlsx<_> = open_workbook(path).map_err(damaged)?;
    Ok((worksheets(book.sheets_metadata()), book.has_1904_epoch()))
}

fn clock(days: f64) -> String {
    let (sign, total) = (if days < 0.0 { "-" } else { "" }, (days.abs() * 86_400_000.0).round() as u64);
    let whole = format!("{sign}{}:{:02}:{:02}", total / 3_600_000, total / 60_000 % 60, total / 1000 % 60);
    if total % 1000 == 0 { whole } else { format!("{whole}.{:03}", total % 1000) }
}

fn moment(value: &ExcelDateTime) -> String {
    if value.is_duration() || value.as_f64() < 1.0 {
        return clock(value.as_f64());
    }
    let (year, month, day, hour, minute, second, milli) = value.to_ymd_hms_milli();
    let whole = format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
    if milli == 0 { whole } else { format!("{whole}.{milli:03}") }
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string(),
        DataRef::Float(number) => format!("{TRUE_NUMBER}{number}"),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(value) => moment(value),
        DataRef::SharedString(text) => text.replace('\0', ""),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.replace('\0', ""),
        // Typed text may say #N/A for "none", so every true error ends in a mark.
        DataRef::Error(error) => format!("{}!", error.to_string().trim_end_matches(['!', '?'])),
    }
}

/// The cells that hold something, by row and column from 0.
#[derive(Default)]
struct Cells {
    filled: Vec<((u32, u32), String)>,
    bytes: usize,
}

impl Cells {
    fn push(&mut self, position: (u32, u32), text: String, limits: Limits) -> Result<(), Fault> {
        self.bytes += text.len();
        if self.bytes > limits.bytes {
            return Err(Fault::TooLarge(format!("holds over {} bytes of text", limits.bytes)));
        }
        if !text.is_empty() {
            self.filled.push((position, text));
        }
        Ok(())
    }

    fn into_rows(mut self, limits: Limits) -> Result<(Vec<u64>, Vec<String>), Fault> {
        self.filled.sort_by_key(|cell| cell.0);
        self.filled.dedup_by_key(|cell| cell.0);
        let columns = || self.filled.iter().map(|cell| cell.0.1);
        let (first, last) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
        let (width, height) = ((last - first) as usize + 1, self.filled.last().map_or(0, |cell| cell.0.0 as usize + 1));
        if width.saturating_mul(height) > limits.cells {
            return Err(Fault::TooLarge(format!(
                "spans {height} rows by {width} columns, over {} cells",
                limits.cells
            )));
        }
        let rows = self.filled.chunk_by(|one, other| one.0.0 == other.0.0).map(|cells| {
            let (mut row, mut reached) = (String::new(), first);
            for ((_, column), text) in cells {
                row.extend(std::iter::repeat_n('\0', (column - reached) as usize));
                row.push_str(text);
                reached = *column;
            }
            (u64::from(cells[0].0.0) + 1, row)
        });
        Ok(rows.unzip())
    }
}

fn xlsx_cells(path: &Path, title: &str, uncalculated: bool, limits: Limits) -> Result<Cells, Fault> {
    let mut book: Xlsx<_> = open_workbook(path).map_err(damaged)?;
    let mut reader = book.worksheet_cells_reader(title).map_err(damaged)?;
    let (mut cells, mut zeros, mut calculated) = (Cells::default(), Vec::new(), !uncalculated);
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let mut shown = text(&cell.value);
        if cell.formula.is_some() {
            match cell.value {
                DataRef::Empty => shown = NO_SAVED_VALUE.into(),
                _ if shown == "0" || shown == "0:00:00" => zeros.push(cells.filled.len()),
                _ => calculated = true,
            }
        }
        cells.push(cell.pos, shown, limits)?;
    }
    // Libraries that cannot calculate save 0 for every formula.
    if !calculated {
        zeros.into_iter().for_each(|index| cells.filled[index].1 = NO_SAVED_VALUE.into());
    }
    Ok(cells)
}

fn xlsb_cells(path: &Path, title: &str, limits: Limits) -> Result<Cells, Fault> {
    let mut book: Xlsb<_> = open_workbook(path).map_err(damaged)?;
    let (mut reader, mut cells) = (book.worksheet_cells_reader(title).map_err(damaged)?, Cells::default());
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        cells.push(cell.get_position(), text(cell.get_value()), limits)?;
    }
    Ok(cells)
}

/// The number of each row that holds anything, and its cells from the first used column on, joined by NULs.
///
/// `uncalculated` says that the workbook asks to have its formulas calculated when it is opened.
pub fn rows(
    path: &Path,
    binary: bool,
    title: &str,
    uncalculated: bool,
    limits: Limits,
) -> Result<(Vec<u64>, Vec<String>), Fault> {
    let cells = if binary { xlsb_cells(path, title, limits) } else { xlsx_cells(path, title, uncalculated, limits) };
    cells?.into_rows(limits)
}
