//! Dates as people write them: three numbers or names in any usual order, and perhaps a time and an offset.

use super::numbers;

const DAY: f64 = 86_400e6;

/// A day, a month or a year.
#[derive(Clone, Copy, Default)]
pub struct Field {
    /// For a name, the number of its month, or 0 if it is none.
    pub value: u32,
    /// 0 for a name.
    pub digits: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Written {
    pub fields: [Field; 3],
    /// Since midnight; NaN for a time that no clock shows.
    seconds: f64,
    /// Minutes ahead of UTC; NaN where it is not stated.
    offset: f64,
}

/// The first three letters of each month's names, in lower case.
pub type Months = [([u8; 3], u32)];

#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn run(&mut self, belongs: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (run, rest) = self.0.split_at(self.0.iter().take_while(|&byte| belongs(byte)).count());
        self.0 = rest;
        run
    }

    #[inline(always)]
    fn separators(&mut self, among: &[u8]) -> Option<()> {
        (!self.run(|byte| among.iter().any(|other| other == byte)).is_empty()).then_some(())
    }

    #[inline(always)]
    fn skips(&mut self, word: &[u8]) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        self.0 = &self.0[if found { word.len() } else { 0 }..];
        found
    }

    /// As many digits as there are, up to `most`.
    #[inline(always)]
    fn number(&mut self, fewest: usize, most: usize) -> Option<Field> {
        let digits = self.0.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count();
        let (number, rest) = self.0.split_at((digits >= fewest).then_some(digits)?);
        self.0 = rest;
        Some(Field { value: number.iter().fold(0, |value, digit| 10 * value + u32::from(digit - b'0')), digits })
    }

    fn name(&mut self, months: &Months) -> Option<Field> {
        let name = Some(self.run(u8::is_ascii_alphabetic)).filter(|name| (3..=9).contains(&name.len()))?;
        let month = months.iter().find(|month| month.0.eq_ignore_ascii_case(&name[..3]));
        Some(Field { value: month.map_or(0, |month| month.1), digits: 0 })
    }

    fn date(mut self, months: &Months) -> Option<Written> {
        let first = self.number(1, 4).or_else(|| self.name(months))?;
        self.separators(b"-/. ")?;
        let second = self.number(1, 2).or_else(|| self.name(months))?;
        let _ = self.0.first()?.is_ascii_alphabetic()
            && [b"st", b"nd", b"rd", b"th"].iter().any(|&ending| self.skips(ending));
        self.separators(b"-/., ")?;
        let fields = [first, second, self.number(1, 4)?];
        let [seconds, offset] = if self.0.is_empty() { [0.0, f64::NAN] } else { self.time()? };
        Some(Written { fields, seconds, offset })
    }

    fn time(mut self) -> Option<[f64; 2]> {
        self.separators(b"tT ,")?;
        let mut hour = self.number(1, 2)?.value;
        let minute = self.skips(b":").then(|| self.number(2, 2))??.value;
        let second = if self.skips(b":") { self.second()? } else { 0.0 };
        self.skips(b" ");
        if let Some(half) = [b"am", b"pm"].iter().position(|&half| self.skips(half)) {
            hour = hour % 12 + 12 * half as u32;
        }
        self.skips(b" ");
        let offset = if self.0.is_empty() { f64::NAN } else { self.offset()? };
        let possible = hour <= 24 && minute < 60 && second < 61.0;
        self.0
            .is_empty()
            .then(|| [if possible { f64::from(60 * (60 * hour + minute)) + second } else { f64::NAN }, offset])
    }

    fn second(&mut self) -> Option<f64> {
        let whole = self.0;
        let second = self.number(2, 2)?;
        let point = [b'.', b','].into_iter().find(|&point| self.skips(&[point]));
        if point.is_some() && self.run(u8::is_ascii_digit).is_empty() {
            return None;
        }
        Some(point.map_or(f64::from(second.value), |point| numbers::parse(&whole[..whole.len() - self.0.len()], point)))
    }

    fn offset(&mut self) -> Option<f64> {
        if self.skips(b"z") || self.skips(b"utc") || self.skips(b"gmt") {
            return Some(0.0);
        }
        let sign = if self.skips(b"-") { -1.0 } else { self.skips(b"+").then_some(1.0)? };
        let hours = self.number(2, 2)?.value;
        self.skips(b":");
        Some(sign * f64::from(60 * hours + self.number(2, 2).map_or(0, |minutes| minutes.value)))
    }
}

/// Such as 2024-03-31, which is common enough to be worth a way with no loops.
#[inline(always)]
fn iso_day(cell: &[u8]) -> Option<Written> {
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = cell else { return None };
    let [a, b, c, d, e, f, g, h] = [a, b, c, d, e, f, g, h].map(|byte| u32::from(byte.wrapping_sub(b'0')));
    let fields = [(1000 * a + 100 * b + 10 * c + d, 4), (10 * e + f, 2), (10 * g + h, 2)];
    let fields = fields.map(|(value, digits)| Field { value, digits });
    (a.max(b).max(c).max(d).max(e).max(f).max(g).max(h) <= 9).then_some(Written {
        fields,
        seconds: 0.0,
        offset: f64::NAN,
    })
}

/// Such as 20240331, or one that stands for no end.
fn compact(cell: &[u8]) -> Option<Written> {
    let mut cursor = Cursor(Some(cell).filter(|cell| cell.len() == 8)?);
    let fields = [cursor.number(4, 4)?, cursor.number(2, 2)?, cursor.number(2, 2)?];
    let endless = matches!(cell, b"99991231" | b"99990101" | b"29991231" | b"47121231");
    let likely = endless || (1900..2100).contains(&fields[0].value) && fields[1].value < 20 && fields[2].value < 40;
    likely.then_some(Written { fields, seconds: 0.0, offset: f64::NAN })
}

#[inline(always)]
fn days_since_1970(year: u32, month: u32, day: u32) -> Option<i64> {
    let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let length =
        *[31, 28 + u32::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31].get(month.checked_sub(1)? as usize)?;
    // Years that start in March end with the leap day.
    let (years, months) = (i64::from(year) + 400 - i64::from(month < 3), (i64::from(month) + 9) % 12);
    let days = 365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 + i64::from(day) - 865_566;
    (1..=length).contains(&day).then_some(days)
}

impl Written {
    #[inline(always)]
    pub fn new(cell: &[u8], months: &Months) -> Option<Self> {
        let after_weekday = || {
            let mut cursor = Cursor(cell);
            cursor.name(months)?;
            cursor.skips(b",");
            cursor.skips(b" ").then(|| cursor.date(months))?
        };
        iso_day(cell).or_else(|| Cursor(cell).date(months)).or_else(after_weekday).or_else(|| compact(cell))
    }

    /// What the clock read, and how far that is ahead of UTC, in microseconds. `month_first` decides only where
    /// neither a year nor a name does. A year of two digits lies in the hundred that end with `last_year`.
    #[inline(always)]
    pub fn moment(self, month_first: bool, last_year: u16) -> Option<[f64; 2]> {
        let [year, month, day] = match self.fields {
            [first, second, third] if first.digits == 4 => [first, second, third],
            [first, second, third] if first.digits == 0 || (second.digits > 0 && month_first) => [third, first, second],
            [first, second, third] => [third, second, first],
        };
        let year = match year.digits {
            4 => year.value,
            2 => year.value + u32::from(last_year).saturating_sub(year.value) / 100 * 100,
            _ => return None,
        };
        let days = days_since_1970(year, month.value, day.value)
            .filter(|_| (1..=2).contains(&day.digits) && month.digits <= 2)?;
        Some([days as f64 * DAY + (1e6 * self.seconds).round_ties_even(), 6e7 * self.offset])
    }
}
