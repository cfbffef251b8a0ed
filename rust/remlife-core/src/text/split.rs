//! Splits a block of delimited text in which every line is one row of the same width.

use super::dictionary::Dictionary;
use super::{Column, Owned, Span};
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::ops::Range;

/// Small enough for a piece and the ends of its fields to stay in the cache.
const PIECE_BYTES: usize = 1 << 16;

pub struct Layout<'a> {
    separator: u8,
    width: usize,
    /// The rising positions of the columns to keep. There must be one.
    wanted: &'a [usize],
    /// The names in the header, and the words for a total. In the first column, or the first wanted, they mark a line
    /// that may be no row.
    names: Dictionary<'a>,
    /// For each first byte, a bit for each length with which a cell is neither blank nor one of the names.
    plain_starts: [u64; 256],
}

impl<'a> Layout<'a> {
    pub fn new(separator: u8, width: usize, wanted: &'a [usize], names: Column<'a>) -> Self {
        let mut plain_starts = std::array::from_fn(|byte| if (byte as u8).is_ascii_graphic() { !1 } else { 0 });
        for name in names.cells().filter(|name| !name.is_empty()) {
            plain_starts[usize::from(name[0])] &= !(1 << name.len().min(63));
        }
        Self { separator, width, wanted, names: Dictionary::of(names).0, plain_starts }
    }
}

/// A bit for each byte that is `wanted`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn bits(bytes: &[u8; 64], wanted: u8) -> u64 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
    let mut bits = 0;
    for (index, part) in bytes.as_chunks::<16>().0.iter().enumerate() {
        // SAFETY: every x86-64 processor has these instructions, and the load covers just `part`.
        let found = unsafe {
            _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(part.as_ptr().cast()), _mm_set1_epi8(wanted as i8)))
        };
        bits |= (found as u64) << (16 * index);
    }
    bits
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn bits(bytes: &[u8; 64], wanted: u8) -> u64 {
    bytes.iter().enumerate().fold(0, |bits, (index, &byte)| bits | u64::from(byte == wanted) << index)
}

/// Notes where each field ends, and counts them. `None` unless quotes enclose whole fields, and no line ends within them.
#[inline(always)]
fn field_ends(block: &[u8], piece: Range<usize>, separator: u8, ends: &mut [u32]) -> Option<usize> {
    let mut found = 0;
    let has_quotes = memchr::memchr(b'"', &block[piece.clone()]).is_some();
    // All ones within quotes; and whether the byte before was a break or a quote, or a closing quote.
    let (mut open, mut after_break, mut after_closing) = (0u64, 1, 0);
    for start in piece.clone().step_by(64) {
        let rest = &block[start..piece.end];
        let mut padded = [0xff; 64];
        let bytes = match rest.first_chunk() {
            Some(whole) => whole,
            None => {
                padded[..rest.len()].copy_from_slice(rest);
                &padded
            }
        };
        let lines = bits(bytes, b'\n');
        let mut breaks = lines | bits(bytes, separator);
        if has_quotes {
            let quotes = bits(bytes, b'"');
            let inside = [1, 2, 4, 8, 16, 32].into_iter().fold(quotes, |parity, shift| parity ^ parity << shift) ^ open;
            let (bounds, closing) = (breaks | quotes, quotes & !inside);
            let stray = (quotes & inside & !(bounds << 1 | after_break)) | ((closing << 1 | after_closing) & !bounds);
            if stray | (lines & inside) != 0 {
                return None;
            }
            (open, after_break, after_closing) = (((inside as i64) >> 63) as u64, bounds >> 63, closing >> 63);
            breaks &= !inside;
        }
        // Eight at a time, some to be overwritten, so that the loop's length seldom changes.
        let count = breaks.count_ones() as usize;
        for eight in ends[found..found + count.next_multiple_of(8)].as_chunks_mut::<8>().0 {
            for end in eight {
                *end = (start as u32).wrapping_add(breaks.trailing_zeros());
                breaks &= breaks.wrapping_sub(1);
            }
        }
        found += count;
    }
    Some(found)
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
    ends.resize(ends.len().max(piece.len() + 9), 0);
    ends[0] = (piece.start as u32).wrapping_sub(1);
    let fields = vectorised!(field_ends(block, piece, layout.separator, &mut ends[1..]))?;
    let ends = &ends[..];
    let start_of = |field: usize| ends[field].wrapping_add(1);
    let text = Column { bytes: block, spans: &[] };
    let starts_plainly = |[start, end]: Span| {
        layout.plain_starts[usize::from(block[start as usize])] >> (end - start).min(63) & 1 == 1
            && block[end as usize - 1] > b' '
    };
    let is_name = |[start, end]: Span| {
        let unindented = text.cell([start, end]).trim_ascii_start();
        let first = end - unindented.len() as u32;
        layout.names.holds(text, [first, first + unindented.trim_ascii_end().len() as u32])
    };
    let is_row = |line: usize| {
        let (start, end) = (start_of(line * width), ends[line * width + 1]);
        let may_be_other = match block[start as usize] {
            // Units are often numbered as #12.
            b'#' => !block[start as usize + 1].is_ascii_digit(),
            b'/' | b'`' | b'\n' => true,
            b'"' => !starts_plainly([start + 1, end - 1]) && is_name([start + 1, end - 1]),
            _ => !starts_plainly([start, end]) && is_name([start, end]),
        };
        block[ends[(line + 1) * width] as usize] == b'\n' && !may_be_other
    };
    if fields != lines * width || !(0..lines).all(is_row) {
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
    let odd = |line: usize| {
        !starts_plainly(columns[0][line])
            && (is_name(columns[0][line]) || columns.iter().all(|spans| is_blank(text.cell(spans[line]))))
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

/// Where the last record starts, if its quotes are still open. Only a quote that starts a field opens one, so an
/// inch mark does not. The separator of aligned text is a space.
pub fn open_record(block: &[u8], separator: u8) -> Option<usize> {
    let is_break = |byte: Option<&u8>| {
        byte.is_none_or(|&byte| byte == separator || byte == b'\n' || (separator == b' ' && byte == b'\t'))
    };
    let is_solid = |byte: &&u8| **byte != b' ' || separator == b' ';
    let next = |byte: u8, from: usize| memchr::memchr(byte, &block[from..]).map(|at| from + at);
    // Doubled quotes change nothing, and the last other one must start a field. That spares most blocks the search.
    let mut before = block.len();
    loop {
        let end = memchr::memrchr(b'"', &block[..before])? + 1;
        before = block[..end].iter().rposition(|&byte| byte != b'"').map_or(0, |at| at + 1);
        if (end - before) % 2 == 1 {
            break;
        }
    }
    if !is_break(block[..before].iter().rfind(is_solid)) {
        return None;
    }
    let (mut record, mut at) = (0, 0);
    while let Some(opening) = next(b'"', at) {
        record = memchr::memrchr(b'\n', &block[at..opening]).map_or(record, |end| at + end + 1);
        at = opening + 1;
        if !is_break(block[..opening].iter().rfind(is_solid)) {
            continue;
        }
        loop {
            let Some(quote) = next(b'"', at) else { return Some(record) };
            at = quote + 1;
            if block.get(at) != Some(&b'"') {
                break;
            }
            at += 1;
        }
        if !is_break(block[at..].iter().find(is_solid)) {
            // It was a stray quote, which spoils only its own line.
            at = next(b'\n', opening)?;
        }
    }
    None
}

pub fn has_doubled_quotes(block: &[u8]) -> bool {
    memchr::memmem::find(block, b"\"\"").is_some()
}

/// With each doubled quote as one; `None` if there are none.
pub fn unescaped(column: Column) -> Option<Owned> {
    column.cells().find(|cell| cell.contains(&b'"'))?;
    Owned::new(column.cells().map(|cell| String::from_utf8_lossy(cell).replace("\"\"", "\"")))
}
