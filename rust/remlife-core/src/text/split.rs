//! Splits a block of delimited text in which every line is one row of the same width.

use super::dictionary::Dictionary;
use super::{Column, Owned, Span};
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::ops::Range;

/// Small enough for a piece and the ends of its fields to stay in the cache.
const PIECE_BYTES: usize = 1 << 17;

pub struct Layout<'a> {
    pub separator: u8,
    pub width: usize,
    /// The rising positions of the columns to keep. There must be one.
    pub wanted: &'a [usize],
    /// The names in the header, which in the first wanted column show that it has come again.
    pub names: Dictionary<'a>,
}

/// A bit for each byte that is `wanted`.
#[inline(always)]
fn bits(bytes: &[u8; 64], wanted: u8) -> u64 {
    let mut flags = [0u8; 64];
    for (flag, &byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from(byte == wanted);
    }
    let mut bits = 0;
    for (index, eight) in flags.as_chunks::<8>().0.iter().enumerate() {
        bits |= (u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index);
    }
    bits
}

/// Notes where each field ends. `None` unless quotes enclose whole fields, and no line ends within them.
#[inline(always)]
fn field_ends(block: &[u8], piece: Range<usize>, separator: u8, ends: &mut Vec<u32>) -> Option<()> {
    let has_quotes = memchr::memchr(b'"', &block[piece.clone()]).is_some();
    // All ones within quotes; and whether the byte before was a break or a quote, or a closing quote.
    let (mut open, mut after_break, mut after_closing) = (0u64, 1, 0);
    for start in piece.clone().step_by(64) {
        let rest = &block[start..piece.end];
        let bytes =
            rest.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|at| *rest.get(at).unwrap_or(&0xff)));
        let lines = bits(&bytes, b'\n');
        let mut breaks = lines | bits(&bytes, separator);
        if has_quotes {
            let quotes = bits(&bytes, b'"');
            let inside = [1, 2, 4, 8, 16, 32].into_iter().fold(quotes, |parity, shift| parity ^ parity << shift) ^ open;
            let (bounds, closing) = (breaks | quotes, quotes & !inside);
            let stray = (quotes & inside & !(bounds << 1 | after_break)) | ((closing << 1 | after_closing) & !bounds);
            if stray | (lines & inside) != 0 {
                return None;
            }
            (open, after_break, after_closing) = (((inside as i64) >> 63) as u64, bounds >> 63, closing >> 63);
            breaks &= !inside;
        }
        ends.extend((0..breaks.count_ones()).map(|_| {
            let end = start as u32 + breaks.trailing_zeros();
            breaks &= breaks - 1;
            end
        }));
    }
    Some(())
}

fn is_blank(cell: &[u8]) -> bool {
    cell.first().is_none_or(|byte| {
        !byte.is_ascii_graphic() && std::str::from_utf8(cell).is_ok_and(|text| text.trim().is_empty())
    })
}

/// Fills a span for each of the piece's lines, in each wanted column.
fn split_piece(
    block: &[u8],
    piece: Range<usize>,
    layout: &Layout,
    columns: &mut [&mut [Span]],
    ends: &mut Vec<u32>,
) -> Option<()> {
    let (lines, width) = (columns[0].len(), layout.width);
    ends.clear();
    ends.push((piece.start as u32).wrapping_sub(1));
    vectorised!(field_ends(block, piece, layout.separator, ends))?;
    let start_of = |field: usize| ends[field].wrapping_add(1);
    let is_row = |line: usize| {
        let may_be_comment = matches!(block[start_of(line * width) as usize], b'#' | b'/' | b'`' | b'\n');
        block[ends[(line + 1) * width] as usize] == b'\n' && !may_be_comment
    };
    if ends.len() != lines * width + 1 || !(0..lines).all(is_row) {
        return None;
    }
    for (spans, position) in columns.iter_mut().zip(layout.wanted) {
        for (span, field) in spans.iter_mut().zip((*position..).step_by(width)) {
            let (start, end) = (start_of(field), ends[field + 1]);
            let quoted = u32::from(block[start as usize] == b'"');
            *span = [start + quoted, end - quoted];
        }
    }
    // A row with nothing in these columns may be blank, or may be missing them. That takes a closer look.
    let text = Column { bytes: block, spans: &[] };
    let odd = |line: usize| {
        let [start, end] = columns[0][line];
        let indent = text.cell([start, end]).iter().take_while(|&&byte| byte == b' ').count() as u32;
        layout.names.holds(text, [start + indent, end]) || columns.iter().all(|spans| is_blank(text.cell(spans[line])))
    };
    (!(0..lines).any(odd)).then_some(())
}

/// The spans of each wanted column; `None` if any line is not plainly a row. The block must end with a line feed.
pub fn split(block: &[u8], layout: &Layout) -> Option<Vec<Vec<Span>>> {
    u32::try_from(block.len()).ok()?;
    let (mut pieces, mut start) = (Vec::new(), 0);
    while start < block.len() {
        let reach = (start + PIECE_BYTES).min(block.len() - 1);
        let end = reach + memchr::memchr(b'\n', &block[reach..])? + 1;
        pieces.push(start..end);
        start = end;
    }
    let lines = parallel::map(pieces.clone(), |piece| super::count_lines(&block[piece]));
    let mut columns: Vec<Vec<Span>> = layout.wanted.iter().map(|_| vec![[0; 2]; lines.iter().sum()]).collect();
    let mut parts: Vec<_> =
        columns.iter_mut().map(|spans| memory::split(spans, lines.iter().copied()).into_iter()).collect();
    let tasks =
        pieces.into_iter().map(|piece| (piece, parts.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
    let done = parallel::map_with(tasks.collect(), Vec::new, |ends, (piece, mut spans)| {
        split_piece(block, piece, layout, &mut spans, ends)
    });
    done.into_iter().collect::<Option<()>>().map(|()| columns)
}

pub fn has_doubled_quotes(block: &[u8]) -> bool {
    memchr::memmem::find(block, b"\"\"").is_some()
}

/// With each doubled quote as one; `None` if there are none.
pub fn unescaped(column: Column) -> Option<Owned> {
    column.cells().find(|cell| cell.contains(&b'"'))?;
    Owned::new(column.cells().map(|cell| String::from_utf8_lossy(cell).replace("\"\"", "\"")))
}
