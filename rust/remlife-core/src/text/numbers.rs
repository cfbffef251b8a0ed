//! Numbers in their plain form: no separators of thousands, and no marks.

use super::Column;

/// Stands before a true number among text, whose point is then a decimal point whatever its neighbours use.
pub(super) const TRUE_NUMBER: &[u8] = "\u{2060}".as_bytes();
const POWERS_OF_TEN: [f64; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// Up to eight digits and a point, all worked on at once. The digits are a whole float, so one division rounds them right.
#[inline(always)]
fn short(word: u64, len: u32, point: u8) -> Option<f64> {
    let from_point = word ^ (EACH_BYTE * u64::from(point));
    let before = (from_point.wrapping_sub(EACH_BYTE) & !from_point & (EACH_BYTE << 7)).trailing_zeros() / 8;
    let (whole, digits) = (!u64::MAX.unbounded_shl(8 * before), len - u32::from(before < 8));
    let joined = (word & whole) | (word >> 8 & !whole);
    // With the last digit in the highest byte, and zeros leading.
    let values = (joined ^ (EACH_BYTE * u64::from(b'0'))).checked_shl(64 - 8 * digits)?;
    if (values | values.wrapping_add(EACH_BYTE * 0x76)) & (EACH_BYTE << 7) != 0 {
        return None;
    }
    let pairs = (values.wrapping_mul(10) + (values >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let number = (fours.wrapping_mul(10_000) + (fours >> 32)) as u32;
    Some(f64::from(number) / POWERS_OF_TEN[digits.saturating_sub(before) as usize % 8])
}

/// NaN for anything but a plain number.
pub fn parse(cell: &[u8], point: u8) -> f64 {
    let (cell, point) = cell.strip_prefix(TRUE_NUMBER).map_or((cell, point), |number| (number, b'.'));
    let parsed = match point {
        b'.' => fast_float2::parse(cell.trim_ascii()).ok(),
        _ if cell.contains(&b'.') => None,
        _ => {
            let pointed: Vec<u8> =
                cell.trim_ascii().iter().map(|&byte| if byte == point { b'.' } else { byte }).collect();
            fast_float2::parse(pointed).ok()
        }
    };
    parsed.unwrap_or(f64::NAN)
}

pub fn column(cells: Column, point: u8) -> Vec<f64> {
    cells.map(|span| {
        let len = span[1] - span[0];
        let quick = if (1..=8).contains(&len) { short(cells.word(span, 0), len, point) } else { None };
        quick.unwrap_or_else(|| parse(cells.cell(span), point))
    })
}

#[cfg(test)]
mod tests {
    use crate::text::Owned;

    #[test]
    fn every_short_cell_reads_as_the_standard_library_reads_it() {
        let letters = b"079./:e-";
        let spelled = |(len, index): (u32, usize)| (0..len).map(|at| letters[index >> (3 * at) & 7] as char).collect();
        let all = (0..=5).flat_map(|len| (0..1 << (3 * len)).map(move |index| (len, index)));
        let mut cells: Vec<String> = all.map(spelled).collect();
        cells.extend(["99999999", "1234.567", ".1234567", "1234567.", "12345.678", "1234567x", "1é"].map(String::from));
        let found = super::column(Owned::new(&cells).unwrap().column(), b'.');
        for (cell, number) in cells.iter().zip(found) {
            assert_eq!(number.to_bits(), cell.parse().unwrap_or(f64::NAN).to_bits(), "{cell}");
        }
    }
}
