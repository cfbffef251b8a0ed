//! A worksheet as rows of text that lose nothing: an error stays an error, and a number a number.

use calamine::{Data, DataRef, ExcelDateTime, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx};
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{Cursor, Read};
use std::ops::Range;

type File = Cursor<Vec<u8>>;
/// The number of each row that holds anything, and its cells joined by NULs; and the column, from 0, that they start at.
pub type Rows = (Vec<u64>, Vec<String>, u32);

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

fn clock(days: f64) -> String {
    let (sign, total) = (if days < 0.0 { "-" } else { "" }, (days.abs() * 86_400_000.0).round() as u64);
    let whole = format!("{sign}{}:{:02}:{:02}", total / 3_600_000, total / 60_000 % 60, total / 1000 % 60);
    if total % 1000 == 0 { whole } else { format!("{whole}.{:03}", total % 1000) }
}

/// OpenDocument writes an elapsed time as PT1250H30M00S.
fn elapsed(written: &str) -> Option<String> {
    let (hours, rest) = written.strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    let [hours, minutes, seconds] = [hours, minutes, seconds].map(|part| part.parse::<f64>().ok());
    Some(clock((3600.0 * hours? + 60.0 * minutes? + seconds?) / 86_400.0))
}

fn moment(value: &ExcelDateTime) -> String {
    if value.is_duration() || value.as_f64() < 1.0 {
        return clock(value.as_f64());
    }
    let (year, month, day, hour, minute, second, milli) = value.to_ymd_hms_milli();
    let whole = format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
    if milli == 0 { whole } else { format!("{whole}.{milli:03}") }
}

fn text<'a>(value: &'a DataRef) -> Cow<'a, str> {
    let without_nul = |text: &'a str| if text.contains('\0') { text.replace('\0', "").into() } else { text.into() };
    match value {
        DataRef::Empty => "".into(),
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string().into(),
        DataRef::Float(number) => format!("{TRUE_NUMBER}{number}").into(),
        DataRef::Bool(flag) => flag.to_string().into(),
        DataRef::DateTime(value) => moment(value).into(),
        DataRef::SharedString(text) => without_nul(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) => without_nul(text),
        DataRef::DurationIso(text) => elapsed(text).map_or_else(|| without_nul(text), Cow::from),
        // Typed text may say #N/A for "none", so every true error ends in a mark.
        DataRef::Error(error) => format!("{}!", error.to_string().trim_end_matches(['!', '?'])).into(),
    }
}

/// The cells that hold something, by row and column from 0.
#[derive(Default)]
struct Cells {
    filled: Vec<((u32, u32), Range<u32>)>,
    text: String,
}

impl Cells {
    fn push(&mut self, position: (u32, u32), text: &str, limits: Limits) -> Result<(), Fault> {
        let start = self.text.len();
        if start + text.len() > limits.bytes.min(u32::MAX as usize) {
            return Err(Fault::TooLarge(format!("holds over {} bytes of text", limits.bytes)));
        }
        if !text.is_empty() {
            self.text.push_str(text);
            self.filled.push((position, start as u32..self.text.len() as u32));
        }
        Ok(())
    }

    fn into_rows(mut self, limits: Limits) -> Result<Rows, Fault> {
        self.filled.sort_unstable_by_key(|cell| (cell.0, cell.1.start));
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
            let (mut row, mut reached) =
                (String::with_capacity(cells.iter().map(|cell| cell.1.len() + 1).sum()), first);
            for ((_, column), text) in cells {
                row.extend(std::iter::repeat_n('\0', (column - reached) as usize));
                row.push_str(&self.text[text.start as usize..text.end as usize]);
                reached = *column;
            }
            (u64::from(cells[0].0.0) + 1, row)
        });
        let (numbers, rows) = rows.unzip();
        Ok((numbers, rows, first))
    }
}

fn xlsx_cells(book: &mut Xlsx<File>, title: &str, uncalculated: bool, limits: Limits) -> Result<Cells, Fault> {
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
        cells.push(cell.pos, &shown, limits)?;
    }
    // Libraries that cannot calculate save 0 for every formula.
    if !calculated {
        let start = cells.text.len() as u32;
        cells.text.push_str(NO_SAVED_VALUE);
        zeros.into_iter().for_each(|index| cells.filled[index].1 = start..cells.text.len() as u32);
    }
    Ok(cells)
}

fn xlsb_cells(book: &mut Xlsb<File>, title: &str, limits: Limits) -> Result<Cells, Fault> {
    let (mut reader, mut cells) = (book.worksheet_cells_reader(title).map_err(damaged)?, Cells::default());
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        cells.push(cell.get_position(), &text(cell.get_value()), limits)?;
    }
    Ok(cells)
}

/// For the formats that calamine reads whole.
fn held_cells(book: &mut Sheets<File>, title: &str, limits: Limits) -> Result<Cells, Fault> {
    let (values, mut cells) = (book.worksheet_range(title).map_err(damaged)?, Cells::default());
    let (top, left) = values.start().unwrap_or_default();
    for (row, column, value) in values.used_cells() {
        let value = match value.clone() {
            Data::Empty => DataRef::Empty,
            Data::Int(number) => DataRef::Int(number),
            Data::Float(number) => DataRef::Float(number),
            Data::Bool(flag) => DataRef::Bool(flag),
            Data::DateTime(moment) => DataRef::DateTime(moment),
            Data::String(text) | Data::DateTimeIso(text) => DataRef::String(text),
            Data::DurationIso(text) => DataRef::DurationIso(text),
            Data::Error(error) => DataRef::Error(error),
        };
        cells.push((top + row as u32, left + column as u32), &text(&value), limits)?;
    }
    let formulas = book.worksheet_formula(title).map_err(damaged)?;
    let (top, left) = formulas.start().unwrap_or_default();
    for position in formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32)) {
        if values.get_value(position).is_none_or(|value| *value == Data::Empty) {
            cells.push(position, NO_SAVED_VALUE, limits)?;
        }
    }
    Ok(cells)
}

/// The tags in one part of a zipped workbook that hold any of the words. It is far quicker than parsing the part.
pub fn tags_holding(content: &[u8], part: &str, words: &[Vec<u8>]) -> Result<Vec<u8>, Fault> {
    let mut archive = zip::ZipArchive::new(Cursor::new(content)).map_err(damaged)?;
    let mut part = archive.by_name(part).map_err(damaged)?;
    let (mut xml, mut tags) = (Vec::new(), Vec::new());
    loop {
        // What is held over grows only within one huge cell, and then so does each step.
        let step = xml.len().max(1 << 18) as u64;
        let is_last = part.by_ref().take(step).read_to_end(&mut xml).map_err(damaged)? == 0;
        let whole = if is_last { xml.len() } else { memchr::memrchr(b'<', &xml).unwrap_or(0) };
        for word in words {
            let mut done = 0;
            while let Some(at) = memchr::memmem::find(&xml[done..whole], word).map(|at| done + at) {
                let start = memchr::memrchr(b'<', &xml[done..at]).map(|start| done + start);
                done = memchr::memchr(b'>', &xml[at..whole]).map_or(whole, |end| at + end + 1);
                tags.extend_from_slice(start.map_or(&[], |start| &xml[start..done]));
            }
        }
        if is_last {
            return Ok(tags);
        }
        xml.drain(..whole);
    }
}

pub struct Workbook(Sheets<File>);

impl Workbook {
    /// `format` is the usual ending of such a file's name.
    pub fn new(content: Vec<u8>, format: &str) -> Result<Self, Fault> {
        let file = Cursor::new(content);
        Ok(Self(match format {
            "xls" => Sheets::Xls(Xls::new(file).map_err(damaged)?),
            "xlsb" => Sheets::Xlsb(Xlsb::new(file).map_err(damaged)?),
            "ods" => Sheets::Ods(Ods::new(file).map_err(damaged)?),
            _ => Sheets::Xlsx(Xlsx::new(file).map_err(damaged)?),
        }))
    }

    /// The title of each worksheet, and whether it is hidden.
    pub fn sheets(&self) -> Vec<(String, bool)> {
        let worksheets = self.0.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        worksheets.map(|sheet| (sheet.name.clone(), sheet.visible != SheetVisible::Visible)).collect()
    }

    pub fn counts_from_1904(&self) -> bool {
        match &self.0 {
            Sheets::Xls(book) => book.has_1904_epoch(),
            Sheets::Xlsb(book) => book.has_1904_epoch(),
            Sheets::Xlsx(book) => book.has_1904_epoch(),
            Sheets::Ods(_) => false,
        }
    }

    /// `uncalculated` says that the workbook asks to have its formulas calculated when it is opened.
    pub fn rows(&mut self, title: &str, uncalculated: bool, limits: Limits) -> Result<Rows, Fault> {
        let cells = match &mut self.0 {
            Sheets::Xlsx(book) => xlsx_cells(book, title, uncalculated, limits),
            Sheets::Xlsb(book) => xlsb_cells(book, title, limits),
            book => held_cells(book, title, limits),
        };
        cells?.into_rows(limits)
    }

    /// The top, left, bottom and right of each merged range, from 0. calamine does not give those of ods.
    pub fn merged(&mut self, title: &str) -> Result<Vec<[u32; 4]>, Fault> {
        let ranges = match &mut self.0 {
            Sheets::Xls(book) => book.merge_cells_by_sheet_name(title).map_err(damaged)?,
            Sheets::Xlsb(book) => book.merge_cells_by_sheet_name(title).map_err(damaged)?,
            Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(title).map_err(damaged)?,
            Sheets::Ods(_) => Vec::new(),
        };
        Ok(ranges.iter().map(|range| [range.start.0, range.start.1, range.end.0, range.end.1]).collect())
    }
}
