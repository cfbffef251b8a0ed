//! The distinct cells of a column, so that whatever is asked of a cell is asked once.

use super::{Column, Span};

const FREE: u32 = u32::MAX;

/// A cell's first sixteen bytes and its length, which for a short cell are the whole of it.
#[derive(Clone, Copy, PartialEq)]
struct Key([u64; 2], usize);

#[inline(always)]
fn key(column: Column, span: Span) -> Key {
    let cell = column.cell(span);
    let padded = || std::array::from_fn(|at| cell.get(at).copied().unwrap_or(0));
    // Reading past the cell and masking is far quicker than copying it.
    let bytes = column.bytes[span[0] as usize..].first_chunk::<16>().copied().unwrap_or_else(padded);
    let bits = u128::from_le_bytes(bytes) & u128::MAX.unbounded_shr(128 - 8 * cell.len().min(16) as u32);
    Key([bits as u64, (bits >> 64) as u64], cell.len())
}

#[inline(always)]
fn mixed(state: u64, word: u64) -> u64 {
    let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
fn hash(Key([low, high], len): Key, cell: &[u8]) -> usize {
    let rest = cell.get(16..).unwrap_or(&[]).chunks(8);
    let words = rest.map(|part| part.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)));
    words.fold(mixed(mixed(len as u64, low), high), mixed) as usize
}

/// The standard map takes five times as long over a column of a few short words.
pub struct Dictionary<'a> {
    slots: Vec<u32>,
    keys: Vec<Key>,
    /// In the order in which they first came.
    pub cells: Vec<&'a [u8]>,
}

impl<'a> Dictionary<'a> {
    /// With each row's place in it.
    pub fn of(column: Column<'a>) -> (Self, Vec<u32>) {
        let mut dictionary = Self { slots: vec![FREE; 1 << 13], keys: Vec::new(), cells: Vec::new() };
        let codes = column.spans.iter().map(|&span| dictionary.code(key(column, span), column.cell(span))).collect();
        (dictionary, codes)
    }

    /// The slot that holds a cell, or the free one that would.
    #[inline(always)]
    fn slot(&self, key: Key, cell: &[u8]) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = hash(key, cell) & mask;
        loop {
            let code = self.slots[slot];
            if code == FREE || (self.keys[code as usize] == key && (key.1 <= 16 || self.cells[code as usize] == cell)) {
                return slot;
            }
            slot = (slot + 1) & mask;
        }
    }

    #[inline(always)]
    fn code(&mut self, key: Key, cell: &'a [u8]) -> u32 {
        let slot = self.slot(key, cell);
        if self.slots[slot] != FREE {
            return self.slots[slot];
        }
        self.slots[slot] = self.keys.len() as u32;
        self.keys.push(key);
        self.cells.push(cell);
        if 2 * self.keys.len() > self.slots.len() {
            self.grow();
        }
        self.keys.len() as u32 - 1
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![FREE; 4 * self.slots.len()];
        for code in 0..self.keys.len() {
            let slot = self.slot(self.keys[code], self.cells[code]);
            self.slots[slot] = code as u32;
        }
    }

    #[inline(always)]
    pub fn holds(&self, column: Column, span: Span) -> bool {
        self.slots[self.slot(key(column, span), column.cell(span))] != FREE
    }
}
