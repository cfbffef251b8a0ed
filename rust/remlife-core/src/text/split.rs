//! Splits a block of delimited text into columns, and sorts out the records that are no rows.

use super::labels::Labels;
use super::records::{Dialect, Record, stripped, text_of};
use super::shapes::is_comment;
use super::{Column, Owned, Span, unescaped};
use crate::parallel;
use crate::simd::vectorised;
use std::ops::Range;

const PIECE_BYTES: usize = 1 << 18;

pub struct Layout<'a> {
    pub dialect: Dialect,
    pub labels: &'a Labels,
    /// The positions of the columns to keep.
    pub wanted: &'a [usize],
    /// A row with any other number of fields is noted as a misfit.
    pub fitting: Range<usize>,
}

/// Lines and rows count from 0.
#[derive(Default)]
pub struct Split {
    /// The stripped cells of each wanted column, and the rows in which its quotes are doubled.
    pub columns: Vec<(Vec<Span>, Vec<u32>)>,
    /// Each row's first byte and first line.
    pub places: Vec<[u32; 2]>,
    pub lines: u32,
    /// With repeated headers.
    pub comments: usize,
    /// Each misfit row, with its number of fields.
    pub misfits: Vec<[u32; 2]>,
    /// Each line that has too many fields, with their number; or with 0, if its quotes do not close.
    pub unreadable: Vec<[u32; 2]>,
    /// The rows whose label names a sum, with that label.
    pub sums: Vec<(u32, Span)>,
    /// The lines that stray quotes enclosed, and in which quotes are text.
    pub strays: Vec<u32>,
    /// The first line that is the header in another order.
    pub reordered: Option<u32>,
    /// The bytes that were read.
    read: Range<usize>,
}

impl Split {
    /// Whether its label names a sum; `None` if it is a comment or the header.
    #[inline(never)]
    fn looks_closer(&mut self, record: &Record, label: &[u8], labels: &Labels, line: u32) -> Option<bool> {
        let mut texts = record.texts();
        let header = labels.repeats_header(record);
        if header.is_some() || is_comment(texts.next()?, texts, labels.width()) {
            self.comments += 1;
            self.reordered = self.reordered.or((header == Some(false)).then_some(line));
            return None;
        }
        Some(labels.names_sum(text_of(label)))
    }

    #[inline(always)]
    fn sort(&mut self, record: &Record, start: usize, layout: &Layout) -> Option<()> {
        let (block, spans, line, row) = (record.block, record.spans(), self.lines, self.places.len() as u32);
        let is_filled = |[start, end]: Span| start < end;
        let mut label = stripped(block, spans[0]);
        if !is_filled(label) {
            label = spans.iter().map(|&span| stripped(block, span)).find(|&span| is_filled(span))?;
        }
        let text = &block[label[0] as usize..label[1] as usize];
        let is_sum = !layout.labels.is_plain(text) && self.looks_closer(record, text, layout.labels, line)?;
        if spans.iter().skip(layout.labels.width()).any(|&span| is_filled(stripped(block, span))) {
            self.unreadable.push([line, spans.len() as u32]);
            return None;
        }
        if is_sum {
            self.sums.push((row, label));
        }
        if !layout.fitting.contains(&spans.len()) {
            self.misfits.push([row, spans.len() as u32]);
        }
        self.places.push([start as u32, line]);
        for ((cells, escaped), position) in self.columns.iter_mut().zip(layout.wanted) {
            cells.push(match spans.get(*position) {
                Some(&span) => stripped(block, span),
                None => [0; 2],
            });
            if !record.escaped.is_empty() && record.escaped.binary_search(position).is_ok() {
                escaped.push(row);
            }
        }
        Some(())
    }

    /// Goes on to the end of the last record that starts before `stop`.
    #[inline(always)]
    fn extend_to(&mut self, stop: usize, block: &[u8], layout: &Layout) {
        let (mut record, mut start, mut stray_end) = (Record::new(block, layout.dialect), self.read.end, 0);
        while start < stop.max(stray_end) {
            let closes = if start < stray_end {
                self.strays.push(self.lines);
                record.read_as_text(start)
            } else {
                record.read(start)
            };
            if !closes {
                self.unreadable.push([self.lines, 0]);
            } else if record.lines > 1 && record.swallows_rows(start, layout.labels.width()) {
                stray_end = record.end;
                continue;
            } else {
                self.sort(&record, start, layout);
            }
            (start, self.lines) = (record.end, self.lines + record.lines);
        }
        self.read.end = start;
    }

    fn starting(start: usize, rows: usize, layout: &Layout) -> Self {
        let columns = layout.wanted.iter().map(|_| (Vec::with_capacity(rows), Vec::new())).collect();
        Self { columns, places: Vec::with_capacity(rows), read: start..start, ..Self::default() }
    }

    fn append(&mut self, later: Self) {
        let (rows, lines) = (self.places.len() as u32, self.lines);
        for (own, (cells, escaped)) in self.columns.iter_mut().zip(later.columns) {
            own.0.extend(cells);
            own.1.extend(escaped.iter().map(|row| rows + row));
        }
        self.places.extend(later.places.iter().map(|&[start, line]| [start, lines + line]));
        self.misfits.extend(later.misfits.iter().map(|&[row, fields]| [rows + row, fields]));
        self.unreadable.extend(later.unreadable.iter().map(|&[line, fields]| [lines + line, fields]));
        self.sums.extend(later.sums.iter().map(|&(row, label)| (rows + row, label)));
        self.strays.extend(later.strays.iter().map(|line| lines + line));
        self.reordered = self.reordered.or(later.reordered.map(|line| lines + line));
        self.comments += later.comments;
        (self.lines, self.read.end) = (lines + later.lines, later.read.end);
    }

    /// Every cell of a row.
    pub fn cells(&self, row: usize, block: &[u8], dialect: Dialect) -> Option<Vec<String>> {
        let (mut record, [start, line]) = (Record::new(block, dialect), *self.places.get(row)?);
        match self.strays.binary_search(&line) {
            Ok(_) => record.read_as_text(start as usize),
            Err(_) => record.read(start as usize),
        };
        Some(record.cells())
    }
}

/// The block must be under 4 GiB. Each thread starts at some line, and its work is done again if that lay within quotes.
pub fn split(block: &[u8], layout: &Layout) -> Split {
    let line_end = layout.dialect.line_end;
    let extend = |split: &mut Split, stop: usize| vectorised!(split.extend_to(stop, block, layout));
    let piece_bytes = (block.len() / parallel::threads()).max(PIECE_BYTES);
    let (mut pieces, mut start) = (Vec::new(), 0);
    while start < block.len() {
        let reach = (start + piece_bytes).min(block.len());
        let end = memchr::memchr(line_end, &block[reach..]).map_or(block.len(), |at| reach + at + 1);
        pieces.push(start..end);
        start = end;
    }
    // Room is guessed from the first lines. The first piece has enough for the others to join it.
    let head = &block[..block.len().min(1 << 14)];
    let lines = memchr::memchr_iter(line_end, head).count();
    let room = |bytes: usize| (bytes / head.len().max(1) * lines * 9 / 8).min(bytes / layout.wanted.len().max(1));
    let parts = parallel::map(pieces, |piece| {
        let mut part =
            Split::starting(piece.start, room(if piece.start == 0 { block.len() } else { piece.len() }), layout);
        extend(&mut part, piece.end);
        (part, piece.end)
    });
    let mut parts = parts.into_iter();
    let mut whole = parts.next().map_or_else(|| Split::starting(0, 0, layout), |first| first.0);
    for (part, stop) in parts {
        if part.read.start == whole.read.end { whole.append(part) } else { extend(&mut whole, stop) }
    }
    whole
}

/// With the doubled quotes of these rows, which rise, as one.
pub fn with_single_quotes(column: Column, rows: &[u32]) -> Option<Owned> {
    let mut rows = rows.iter().peekable();
    Owned::new(column.cells().zip(0..).map(|(cell, row)| match rows.next_if_eq(&&row) {
        Some(_) => unescaped(cell).into(),
        None => std::borrow::Cow::from(cell),
    }))
}
