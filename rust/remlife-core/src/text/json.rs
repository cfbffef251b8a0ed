//! JSON Lines as columns of text. A line is valid if Python's `json` takes it, with its NaN and Infinity.
//!
//! Numbers stay as they were written, and cells go straight into their columns, which a general parser does not allow.

use super::Owned;
use super::numbers::TRUE_NUMBER;
use super::records::text_of;
use super::shapes::is_space;
use std::collections::HashMap;

const DEEPEST: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Null,
    /// It is read as it stands.
    Plain,
    Escaped,
    Fraction,
    Nested,
}

#[derive(Clone, Copy)]
struct Value<'a>(Kind, &'a [u8]);

const NULL: Value = Value(Kind::Null, b"");

/// What is left of a line.
struct Cursor<'a>(&'a [u8]);

fn code_unit(digits: &[u8]) -> Option<u16> {
    digits.get(..4)?.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn take(&mut self, bytes: usize) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(bytes);
        taken
    }

    #[inline(always)]
    fn skip_spaces(&mut self) {
        while let [b' ' | b'\t' | b'\r', rest @ ..] = self.0 {
            self.0 = rest;
        }
    }

    #[inline(always)]
    fn skips(&mut self, byte: u8) -> bool {
        let found = self.0.first() == Some(&byte);
        self.take(usize::from(found));
        found
    }

    #[inline(always)]
    fn mark(&mut self, byte: u8) -> Option<()> {
        self.skip_spaces();
        self.skips(byte).then_some(())
    }

    #[inline(always)]
    fn digits(&mut self) -> Option<()> {
        (!self.take(self.0.iter().take_while(|byte| byte.is_ascii_digit()).count()).is_empty()).then_some(())
    }

    /// After its opening quote.
    #[inline(always)]
    fn string(&mut self) -> Option<Value<'a>> {
        let (mut kind, mut end) = (Kind::Plain, 0);
        loop {
            end += self.0[end..].iter().position(|byte| matches!(byte, b'"' | b'\\' | 0..b' '))?;
            end += match &self.0[end..] {
                [b'"', ..] => return Some(Value(kind, &self.take(end + 1)[..end])),
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
                [b'\\', b'u', digits @ ..] => code_unit(digits).map(|_| 6)?,
                _ => return None,
            };
            kind = Kind::Escaped;
        }
    }

    fn number(&mut self) -> Option<Value<'a>> {
        let (whole, mut kind) = (self.0, Kind::Plain);
        self.skips(b'-');
        self.skips(b'0').then_some(()).or_else(|| self.digits())?;
        if self.skips(b'.') {
            kind = self.digits().map(|()| Kind::Fraction)?;
        }
        if self.skips(b'e') || self.skips(b'E') {
            let _ = self.skips(b'+') || self.skips(b'-');
            kind = self.digits().map(|()| Kind::Fraction)?;
        }
        Some(Value(kind, &whole[..whole.len() - self.0.len()]))
    }

    /// After the opening bracket.
    #[inline(always)]
    fn items(&mut self, closing: u8, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.mark(closing).or_else(|| {
            item(self)?;
            while self.mark(b',').is_some() {
                item(self)?;
            }
            self.mark(closing)
        })
    }

    #[inline(always)]
    fn member(&mut self, depth: usize) -> Option<[Value<'a>; 2]> {
        self.mark(b'"')?;
        let key = self.string()?;
        self.mark(b':')?;
        Some([key, self.value(depth)?])
    }

    fn value(&mut self, depth: usize) -> Option<Value<'a>> {
        self.skip_spaces();
        let (whole, deeper) = (self.0, (depth < DEEPEST).then_some(depth + 1)?);
        let (written, value): (&[u8], _) = match whole {
            [b'"', ..] => return self.mark(b'"').and_then(|()| self.string()),
            [b'{' | b'[', ..] => {
                match self.take(1) {
                    b"{" => self.items(b'}', |rest| rest.member(deeper).map(drop))?,
                    _ => self.items(b']', |rest| rest.value(deeper).map(drop))?,
                }
                return Some(Value(Kind::Nested, &whole[..whole.len() - self.0.len()]));
            }
            [b'n', ..] => (b"null", NULL),
            [b't', ..] => (b"true", Value(Kind::Plain, b"True")),
            [b'f', ..] => (b"false", Value(Kind::Plain, b"False")),
            [b'N', ..] => (b"NaN", Value(Kind::Plain, b"NaN")),
            [b'I', ..] => (b"Infinity", Value(Kind::Plain, b"Infinity")),
            [b'-', b'I', ..] => (b"-Infinity", Value(Kind::Plain, b"-Infinity")),
            _ => return self.number(),
        };
        self.0 = whole.strip_prefix(written)?;
        Some(value)
    }
}

/// Half of a surrogate pair becomes a question mark.
fn unescape(mut text: &[u8], plain: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(b'\\', text) {
        plain.extend_from_slice(&text[..at]);
        text = &text[at..];
        if text[1] != b'u' {
            plain.push(b"bfnrt".iter().position(|&name| name == text[1]).map_or(text[1], |at| b"\x08\x0c\n\r\t"[at]));
            text = &text[2..];
        }
        let units = std::iter::from_fn(|| {
            let unit = code_unit(text.strip_prefix(b"\\u")?)?;
            text = &text[6..];
            Some(unit)
        });
        for letter in char::decode_utf16(units) {
            plain.extend_from_slice(letter.unwrap_or('?').encode_utf8(&mut [0; 4]).as_bytes());
        }
    }
    plain.extend_from_slice(text);
}

impl Value<'_> {
    #[inline(always)]
    fn write(self, text: &mut Vec<u8>) {
        match self.0 {
            Kind::Escaped => return unescape(self.1, text),
            Kind::Fraction => text.extend_from_slice(TRUE_NUMBER),
            _ => {}
        }
        text.extend_from_slice(self.1);
    }
}

/// Lines and rows count from 0.
#[derive(Default)]
pub struct Objects {
    /// All that occur, in the order in which they first do.
    pub keys: Vec<String>,
    /// The cells of each wanted key, and the rows in which it holds an object or an array, which is left as JSON.
    pub columns: Vec<(Owned, Vec<usize>)>,
    pub lines: Vec<isize>,
    /// The lines that are neither objects nor blank.
    pub unreadable: Vec<usize>,
}

/// The block must be under 2 GiB.
pub fn objects(block: &[u8], wanted: &[String]) -> Objects {
    let mut found = Objects { columns: wanted.iter().map(|_| Default::default()).collect(), ..Objects::default() };
    let (mut members, mut row, mut start) = (Vec::new(), vec![NULL; wanted.len()], 0);
    // Each key's column; and the keys of the lines before as they were written, since nearly every line repeats them.
    let (mut columns, mut usual) = (HashMap::<Vec<u8>, Option<usize>>::new(), Vec::<(&[u8], Option<usize>)>::new());
    let mut name = Vec::new();
    for (line, end) in memchr::memchr_iter(b'\n', block).enumerate() {
        let text = &block[std::mem::replace(&mut start, end + 1)..end];
        let mut rest = Cursor(text);
        members.clear();
        let read =
            rest.mark(b'{').and_then(|()| rest.items(b'}', |rest| rest.member(0).map(|each| members.push(each))));
        rest.skip_spaces();
        if read.is_none() || !rest.0.is_empty() {
            found.unreadable.extend((!text_of(text).chars().all(is_space)).then_some(line));
            continue;
        }
        for (place, &[key, value]) in members.iter().enumerate() {
            if usual.get(place).is_none_or(|known| known.0 != key.1) {
                name.clear();
                key.write(&mut name);
                let column = columns.get(&name).copied().unwrap_or_else(|| {
                    found.keys.push(text_of(&name).into());
                    *columns.entry(name.clone()).or_insert(wanted.iter().position(|each| each.as_bytes() == name))
                });
                usual.resize(usual.len().max(place + 1), (key.1, column));
                usual[place] = (key.1, column);
            }
            if let Some(column) = usual[place].1 {
                row[column] = value;
            }
        }
        for ((cells, nested), value) in found.columns.iter_mut().zip(&mut row) {
            let start = cells.bytes.len() as u32;
            if value.0 == Kind::Nested {
                nested.push(cells.spans.len());
            }
            std::mem::replace(value, NULL).write(&mut cells.bytes);
            cells.spans.push([start, cells.bytes.len() as u32]);
        }
        found.lines.push(line as isize);
    }
    found
}
