//! Tells by its first filled cell whether a record may be other than a row: a comment, the header again, or a total.

use super::records::Record;
use super::shapes::is_space;

const MOST_WORDS: usize = 5;
const PUNCTUATION: [char; 4] = [':', '.', '*', '='];

/// The same in any letter case. The way round by capitals makes "ß" and "SS" alike.
fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.chars().flat_map(char::to_lowercase).flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

/// A set of the first or the last two bytes of words, in either letter case.
struct Pairs(Box<[[u64; 4]; 256]>);

impl Pairs {
    /// It also holds every pair whose outer byte is one of the `marks`, or with a byte beyond ASCII.
    fn new(pairs: impl Iterator<Item = [u8; 2]>, marks: &[u8]) -> Self {
        let row = |outer: usize| if outer > 127 || marks.contains(&(outer as u8)) { [!0; 4] } else { [0, 0, !0, !0] };
        let mut set = Box::new(std::array::from_fn(row));
        let cases = |byte: u8| [byte, byte.to_ascii_uppercase()].map(usize::from);
        for [outer, inner] in pairs {
            for outer in cases(outer) {
                cases(inner).into_iter().for_each(|inner| set[outer][inner / 64] |= 1 << (inner % 64));
            }
        }
        Self(set)
    }

    #[inline(always)]
    fn holds(&self, [outer, inner]: [u8; 2]) -> bool {
        self.0[usize::from(outer)][usize::from(inner / 64)] >> (inner % 64) & 1 == 1
    }
}

#[inline(always)]
fn pair<'a>(mut bytes: impl Iterator<Item = &'a u8>) -> [u8; 2] {
    [*bytes.next().unwrap_or(&0), *bytes.next().unwrap_or(&0)]
}

pub struct Labels {
    /// The header's names, and the same sorted. All words are folded.
    names: Vec<String>,
    sorted_names: Vec<String>,
    /// The words for a sum, after their lengths and initials, sorted.
    sums: Vec<((usize, Option<char>), String)>,
    starts: Pairs,
    ends: Pairs,
}

fn outline(word: &str) -> (usize, Option<char>) {
    (word.len(), word.chars().next().and_then(|initial| initial.to_lowercase().next()))
}

impl Labels {
    pub fn new(header: &[String], sums: &[String]) -> Self {
        let [names, sums] = [header, sums].map(|words| words.iter().map(|word| folded(word)).collect::<Vec<_>>());
        let starts = Pairs::new(names.iter().chain(&sums).map(|word| pair(word.as_bytes().iter())), b":.*=#/`");
        let ends = Pairs::new(sums.iter().map(|word| pair(word.as_bytes().iter().rev())), b":.*=");
        let (mut sorted_names, mut sums): (_, Vec<_>) =
            (names.clone(), sums.into_iter().map(|word| (outline(&word), word)).collect());
        sorted_names.sort_unstable();
        sums.sort_unstable();
        Self { names, sorted_names, sums, starts, ends }
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// Nearly every label shows by its two ends that it is a row's.
    #[inline(always)]
    pub fn is_plain(&self, label: &[u8]) -> bool {
        !(self.starts.holds(pair(label.iter())) | self.ends.holds(pair(label.iter().rev())))
    }

    /// Such as "Total", "Summe Werk 2" or "Site A total".
    pub fn names_sum(&self, label: &str) -> bool {
        let is_sum = |word: &str| {
            let own = outline(word);
            let alike = &self.sums[self.sums.partition_point(|sum| sum.0 < own)..];
            alike
                .iter()
                .take_while(|sum| sum.0 == own)
                .any(|sum| word.chars().flat_map(char::to_lowercase).eq(sum.1.chars()))
        };
        let words =
            || label.split(|each| is_space(each) || PUNCTUATION.contains(&each)).filter(|word| !word.is_empty());
        (words().next().is_some_and(is_sum) || words().next_back().is_some_and(is_sum)) && words().count() <= MOST_WORDS
    }

    /// If the record is the header again, in any letter case: whether its columns are in the same order.
    pub fn repeats_header(&self, record: &Record) -> Option<bool> {
        // Folding other scripts is slow, and a row has a number.
        let is_unknown = |cell: &str| {
            cell.is_ascii() && !cell.contains('"') && self.sorted_names.binary_search(&folded(cell)).is_err()
        };
        if record.spans().len() < self.width() || record.texts().take(self.width()).skip(1).any(is_unknown) {
            return None;
        }
        let mut again: Vec<_> = record.cells().iter().take(self.width()).map(|cell| folded(cell)).collect();
        let unmarked = again[0].trim_start_matches(['#', ' ']);
        if !unmarked.is_empty() {
            again[0] = unmarked.into();
        }
        let in_order = again == self.names;
        again.sort_unstable();
        (again == self.sorted_names).then_some(in_order)
    }
}
