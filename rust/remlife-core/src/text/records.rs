//! The records of delimited text, one by one. A block of it ends with the end of a line.

use super::shapes::{is_datum, is_space};
use super::{Span, unescaped};

#[derive(Clone, Copy)]
pub struct Dialect {
    separator: u8,
    pub line_end: u8,
    quote: u8,
}

impl Dialect {
    /// Without a separator it is that of a sheet, whose cells hold any text: NULs part them, and a byte that UTF-8
    /// never has ends each row.
    pub fn new(separator: Option<u8>) -> Self {
        let sheet = Self { separator: 0, line_end: 0xff, quote: 0xfe };
        separator.map_or(sheet, |separator| Self { separator, line_end: b'\n', quote: b'"' })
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
use bits_by_words as bits;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn bits_by_words(bytes: &[u8; 64], wanted: u8) -> u64 {
    const LOW: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    bytes.as_chunks::<8>().0.iter().enumerate().fold(0, |bits, (index, word)| {
        let apart = u64::from_le_bytes(*word) ^ u64::from_le_bytes([wanted; 8]);
        let equal = !(((apart & LOW) + LOW) | apart | LOW);
        bits | ((equal >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index)
    })
}

pub fn text_of(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap_or("\u{fffd}")
}

#[inline(always)]
pub fn stripped(block: &[u8], [start, end]: Span) -> Span {
    #[inline(never)]
    fn by_letters(cell: &[u8], start: u32) -> Span {
        let unindented = cell.trim_ascii_start();
        let (start, cell) = (start + (cell.len() - unindented.len()) as u32, unindented.trim_ascii_end());
        // Every space beyond ASCII starts with one of these.
        let may_lead = |byte: &u8| matches!(byte, 0..=b' ' | 0xc2 | 0xe1..=0xe3);
        let last = cell.iter().rfind(|&&byte| byte & 0xc0 != 0x80);
        let Some(Ok(text)) = cell.first().into_iter().chain(last).any(may_lead).then(|| std::str::from_utf8(cell))
        else {
            return [start, start + cell.len() as u32];
        };
        let unindented = text.trim_start_matches(is_space);
        let start = start + (text.len() - unindented.len()) as u32;
        [start, start + unindented.trim_end_matches(is_space).len() as u32]
    }
    let cell = &block[start as usize..end as usize];
    // As signed bytes, those beyond ASCII are below a space too.
    match (cell.first(), cell.last()) {
        (Some(&first), Some(&last)) if (first as i8).min(last as i8) <= b' ' as i8 => by_letters(cell, start),
        _ => [start, end],
    }
}

/// Where the bytes that belong end.
#[inline(always)]
fn run(block: &[u8], from: usize, belongs: impl Fn(u8) -> bool) -> usize {
    from + block[from..].iter().take_while(|&&byte| belongs(byte)).count()
}

/// The record that was last read from a block.
pub struct Record<'a> {
    pub block: &'a [u8],
    dialect: Dialect,
    /// Within any quotes, and not stripped. The first `fields` count.
    spans: Vec<Span>,
    fields: usize,
    /// The fields in which two quotes stand for one.
    pub escaped: Vec<usize>,
    /// Where the next one starts.
    pub end: usize,
    pub lines: u32,
}

impl<'a> Record<'a> {
    pub fn new(block: &'a [u8], dialect: Dialect) -> Self {
        Self { block, dialect, spans: Vec::new(), fields: 0, escaped: Vec::new(), end: 0, lines: 0 }
    }

    #[inline(always)]
    pub fn spans(&self) -> &[Span] {
        &self.spans[..self.fields]
    }

    /// Stripped, and with any quotes still doubled.
    pub fn texts(&self) -> impl ExactSizeIterator<Item = &'a str> + Clone {
        let block = self.block;
        self.spans().iter().map(move |&span| {
            let [start, end] = stripped(block, span);
            text_of(&block[start as usize..end as usize])
        })
    }

    pub fn cells(&self) -> Vec<String> {
        let mut cells: Vec<String> = self.texts().map(String::from).collect();
        for &field in &self.escaped {
            cells[field] = text_of(&unescaped(cells[field].as_bytes())).into();
        }
        cells
    }

    /// Reads one line, in which quotes are text. With `unless_quoted` it gives up at a quote.
    #[inline(always)]
    pub fn read_line(&mut self, start: usize, unless_quoted: bool) -> bool {
        let Dialect { separator, line_end, quote } = self.dialect;
        let (mut at, mut from, mut fields) = (start, start as u32, 0);
        self.escaped.clear();
        loop {
            let rest = &self.block[at..];
            let mut padded;
            let bytes = match rest.first_chunk() {
                Some(whole) => whole,
                None => {
                    padded = [line_end; 64];
                    padded[..rest.len()].copy_from_slice(rest);
                    &padded
                }
            };
            let ends = bits(bytes, line_end);
            let within = ends ^ ends.wrapping_sub(1);
            if unless_quoted && bits(bytes, quote) & within != 0 {
                return false;
            }
            if self.spans.len() < fields + 64 {
                self.spans.resize(2 * fields + 64, [0; 2]);
            }
            let (mut breaks, spans) = ((ends | bits(bytes, separator)) & within, &mut self.spans[..]);
            while breaks != 0 {
                let end = at as u32 + breaks.trailing_zeros();
                spans[fields] = [from, end];
                (from, fields, breaks) = (end + 1, fields + 1, breaks & (breaks - 1));
            }
            if ends != 0 {
                (self.fields, self.end, self.lines) = (fields, at + ends.trailing_zeros() as usize + 1, 1);
                return true;
            }
            at += 64;
        }
    }

    /// Only a quote that starts a field opens one, so an inch mark does not. Spaces may stand outside the quotes.
    #[inline(never)]
    fn read_quoted(&mut self, mut at: usize) -> Option<()> {
        let (block, Dialect { separator, line_end, quote }) = (self.block, self.dialect);
        let (mut fields, mut lines) = (0, 1);
        loop {
            at = run(block, at, |byte| byte == b' ');
            let mut span = [at as u32; 2];
            if *block.get(at)? == quote {
                loop {
                    at = run(block, at + 1, |byte| byte != quote && byte != line_end);
                    if *block.get(at)? == line_end {
                        lines += 1;
                    } else if block.get(at + 1) == Some(&quote) {
                        self.escaped.extend((self.escaped.last() != Some(&fields)).then_some(fields));
                        at += 1;
                    } else {
                        break;
                    }
                }
                span = [span[0] + 1, at as u32];
                at = run(block, at + 1, |byte| byte == b' ');
            } else {
                at = run(block, at, |byte| byte != separator && byte != line_end);
                span[1] = at as u32;
            }
            if self.spans.len() == fields {
                self.spans.resize(2 * fields + 64, span);
            }
            self.spans[fields] = span;
            (fields, at) = (fields + 1, at + 1);
            if *block.get(at - 1)? != separator {
                (self.fields, self.end, self.lines) = (fields, at, lines);
                return (block[at - 1] == line_end).then_some(());
            }
        }
    }

    /// False if its quotes do not close. That spoils only its first line, which is then what was read.
    #[inline(always)]
    pub fn read(&mut self, start: usize) -> bool {
        self.read_line(start, true) || self.read_quoted(start).is_some() || !self.read_as_text(start)
    }

    #[inline(never)]
    pub fn read_as_text(&mut self, start: usize) -> bool {
        self.read_line(start, false)
    }

    /// Whether its lines are each a row, with numbers and dates where it has them. Two ditto marks enclose rows so.
    #[inline(never)]
    pub fn swallows_rows(&self, start: usize, width: usize) -> bool {
        let (Dialect { separator, line_end, .. }, own) = (self.dialect, &self.block[start..self.end - 1]);
        if width < 2 || own.iter().filter(|&&byte| byte == separator).count() < 2 * (width - 1) {
            return false;
        }
        let is_row = |line: &&[u8]| {
            let cells = || line.split(|&byte| byte == separator);
            let is_alike =
                |(cell, own)| is_datum(text_of(cell).trim_matches(is_space).trim_matches('"')) && is_datum(own);
            cells().count() == width && cells().zip(self.texts()).any(is_alike)
        };
        let is_filled = |line: &&[u8]| line.contains(&separator) || !text_of(line).chars().all(is_space);
        let mut lines = own.split(|&byte| byte == line_end).filter(is_filled);
        lines.next().is_some_and(|first| is_row(&first)) && 2 * lines.clone().filter(is_row).count() > lines.count()
    }
}

/// Each record's offset in lines, and its cells; `None` for a line whose quotes do not close.
pub fn all(block: &[u8], separator: u8) -> Vec<(u32, Option<Vec<String>>)> {
    let (mut record, mut records, mut line) = (Record::new(block, Dialect::new(Some(separator))), Vec::new(), 0);
    while record.end < block.len() {
        records.push((line, record.read(record.end).then(|| record.cells())));
        line += record.lines;
    }
    records
}

/// For each record its number of fields, or 0 if it is no row; and whether its last field is empty.
pub fn ends(block: &[u8], separator: u8, width: usize) -> (Vec<u32>, Vec<bool>) {
    let (mut record, mut found) = (Record::new(block, Dialect::new(Some(separator))), (Vec::new(), Vec::new()));
    let is_empty = |[start, end]: &Span| start == end;
    while record.end < block.len() {
        let start = record.end;
        record.read(start);
        let spans = record.spans();
        // A lone field is a title or a piece of a note, unless there are only two.
        let is_row = !spans.iter().all(is_empty) && if width == 2 { block[start] != b'#' } else { spans.len() > 1 };
        found.0.push(if is_row { spans.len() as u32 } else { 0 });
        found.1.push(spans.last().is_some_and(is_empty));
    }
    found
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

#[cfg(test)]
mod tests {
    #[test]
    fn bytes_are_found_a_word_at_a_time() {
        for wanted in 0..=255u8 {
            let bytes = std::array::from_fn(|at| wanted ^ [0, 1, 0x80, 0, 0, 0xff, 0x7f][at * at % 13 % 7]);
            let expected = (0..64).fold(0, |bits, at| bits | u64::from(bytes[at] == wanted) << at);
            assert_eq!(super::bits_by_words(&bytes, wanted), expected);
        }
    }
}
