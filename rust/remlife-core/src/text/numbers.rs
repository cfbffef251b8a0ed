//! Numbers in their plain form: no separators of thousands, and no marks.

/// Stands before a true number among text, whose point is then a decimal point whatever its neighbours use.
const TRUE_NUMBER: &[u8] = "\u{2060}".as_bytes();
const POWERS_OF_TEN: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Up to fifteen digits are a whole float, and one division then rounds correctly.
#[inline(always)]
fn short(cell: &[u8], point: u8) -> Option<f64> {
    let (mut digits, mut place, mut points, mut others) =
        (0u64, cell.len().checked_sub(1).filter(|&last| last < 15)?, 0, false);
    for (at, &byte) in cell.iter().enumerate() {
        let (digit, is_point) = (byte.wrapping_sub(b'0'), byte == point);
        digits = if is_point { digits } else { digits * 10 + u64::from(digit) };
        place = if is_point { at } else { place };
        (points, others) = (points + usize::from(is_point), others | (!is_point & (digit > 9)));
    }
    (!others && points <= 1 && points < cell.len())
        .then(|| digits as i64 as f64 / POWERS_OF_TEN[cell.len() - 1 - place])
}

fn any(cell: &[u8], point: u8) -> Option<f64> {
    let (cell, point) = cell.strip_prefix(TRUE_NUMBER).map_or((cell, point), |number| (number, b'.'));
    let text = std::str::from_utf8(cell).ok()?.trim_matches(' ');
    match point {
        b'.' => text.parse().ok(),
        _ if text.contains('.') => None,
        _ => text.replace(char::from(point), ".").parse().ok(),
    }
}

/// NaN for anything else.
#[inline(always)]
pub fn plain(cell: &[u8], point: u8) -> f64 {
    short(cell, point).or_else(|| any(cell, point)).unwrap_or(f64::NAN)
}
