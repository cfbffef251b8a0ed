//! Columns of text, as spans of one buffer of UTF-8. An empty cell is a blank one.

pub mod aligned;
pub mod dates;
pub mod dictionary;
pub mod json;
pub mod labels;
pub mod numbers;
pub mod records;
pub mod shapes;
pub mod split;

use crate::parallel;

/// Where a cell starts and ends.
pub type Span = [u32; 2];

const PIECE_ROWS: usize = 1 << 14;

#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub bytes: &'a [u8],
    pub spans: &'a [Span],
}

/// A column with a buffer of its own.
#[derive(Default)]
pub struct Owned {
    pub bytes: Vec<u8>,
    pub spans: Vec<Span>,
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn cell(self, [start, end]: Span) -> &'a [u8] {
        &self.bytes[start as usize..end as usize]
    }

    /// Eight bytes of a cell from `offset` on, with the first lowest and zeros past its end.
    #[inline(always)]
    fn word(self, [start, end]: Span, offset: usize) -> u64 {
        const MASKS: [u64; 9] =
            [0, 0xff, 0xffff, 0xff_ffff, 0xffff_ffff, (1 << 40) - 1, (1 << 48) - 1, (1 << 56) - 1, !0];
        #[cold]
        fn padded(rest: &[u8]) -> u64 {
            rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
        }
        // Reading past the cell and masking is far quicker than copying it.
        let rest = self.bytes.get(start as usize + offset..).unwrap_or(&[]);
        let word = rest.first_chunk().map_or_else(|| padded(rest), |bytes| u64::from_le_bytes(*bytes));
        word & MASKS[((end - start) as usize).saturating_sub(offset).min(8)]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a [u8]> {
        self.spans.iter().map(move |&span| self.cell(span))
    }

    pub fn map<R: Copy + Default + Send>(self, read: impl Fn(Span) -> R + Sync + Send) -> Vec<R> {
        let mut values = vec![R::default(); self.spans.len()];
        parallel::map(values.chunks_mut(PIECE_ROWS).zip(self.spans.chunks(PIECE_ROWS)).collect(), |(values, spans)| {
            for (value, &span) in values.iter_mut().zip(spans) {
                *value = read(span);
            }
        });
        values
    }
}

impl Owned {
    /// `None` if the cells are too long for spans to count.
    pub fn new<Cell: AsRef<[u8]>>(cells: impl IntoIterator<Item = Cell>) -> Option<Self> {
        let mut column = Self::default();
        for cell in cells {
            let start = column.bytes.len() as u32;
            column.bytes.extend_from_slice(cell.as_ref());
            column.spans.push([start, u32::try_from(column.bytes.len()).ok()?]);
        }
        Some(column)
    }

    pub fn column(&self) -> Column<'_> {
        Column { bytes: &self.bytes, spans: &self.spans }
    }
}

/// With each doubled quote as one.
fn unescaped(cell: &[u8]) -> Vec<u8> {
    let mut is_second = true;
    let is_kept = |byte: &u8| {
        is_second ^= *byte == b'"';
        *byte != b'"' || is_second
    };
    cell.iter().copied().filter(is_kept).collect()
}

pub fn count_lines(block: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', block).count()
}

/// With a line feed for each end of a line: CR LF, CR CR LF, or CR alone.
pub fn with_line_feeds(block: &[u8]) -> Vec<u8> {
    let (mut plain, mut start) = (Vec::with_capacity(block.len()), 0);
    for at in memchr::memchr_iter(b'\r', block) {
        plain.extend_from_slice(&block[start..at]);
        start = at + 1;
        if !matches!(block[start..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            plain.push(b'\n');
        }
    }
    plain.extend_from_slice(&block[start..]);
    plain
}
