//! Figure 2's types: arrays of words, each word with a size and a direction that may be variables.

use super::limits;
use crate::source::Name;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Vertical,
    Horizontal,
    /// The variable that a node's words share when they name no direction.
    Implicit,
    Variable(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Size {
    Bits(u32),
    Variable(Name),
}

impl Size {
    /// The variable that a node's `v` types share.
    pub fn implicit() -> Size {
        Size::Variable(Name::new("s"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word {
    pub direction: Direction,
    pub size: Size,
}

impl Word {
    pub const BIT: Word = Word { direction: Direction::Implicit, size: Size::Bits(1) };

    pub fn is_bit(self) -> bool {
        self.size == Size::Bits(1)
    }

    pub fn is_generic(self) -> bool {
        matches!(self.size, Size::Variable(_))
    }

    /// Code over a size variable is typed but never run, so any width does for it.
    pub fn width(self) -> u32 {
        if let Size::Bits(width) = self.size { width } else { 1 }
    }

    /// Reads `u32`, `u<H>16x8`, `u'm`, `b64` or `v4`: the word, and how many of them the name stands for.
    pub fn spelled(text: &str) -> Result<(Word, Option<usize>), String> {
        let unknown = || format!("`{text}` is not a type: write `u32`, `u16x4`, `u<H>16`, `b8`, `v4` or `nat`");
        let rest = text.strip_prefix(['u', 'b', 'v']).ok_or_else(unknown)?;
        let (direction, rest) = match rest.strip_prefix('<').and_then(|inner| inner.split_once('>')) {
            Some(("V", rest)) => (Direction::Vertical, rest),
            Some(("H", rest)) => (Direction::Horizontal, rest),
            Some((name, rest)) => (Direction::Variable(Name::new(name.trim_start_matches('\''))), rest),
            None => (Direction::Implicit, rest),
        };
        let is_number = |digits: &str| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
        let number = |digits: &str| is_number(digits).then(|| digits.parse().unwrap_or(usize::MAX)).ok_or_else(unknown);
        let (size, count) = match (&text[..1], rest.rsplit_once('x').filter(|(_, count)| is_number(count))) {
            ("b", _) => ("1", Some(rest)),
            ("v", _) => ("'s", Some(rest)),
            (_, Some((size, count))) => (size, Some(count)),
            (_, None) => (rest, None),
        };
        let size = match size.strip_prefix('\'').filter(|name| !name.is_empty()) {
            Some(name) => Size::Variable(Name::new(name)),
            None => match u32::try_from(number(size)?) {
                Ok(bits @ 1..=limits::WORD_BITS) => Size::Bits(bits),
                _ => return Err(format!("a word has from 1 to {} bits", limits::WORD_BITS)),
            },
        };
        Ok((Word { direction, size }, count.map(number).transpose()?))
    }
}

impl fmt::Display for Word {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = match self.direction {
            Direction::Vertical => "<V>".to_owned(),
            Direction::Horizontal => "<H>".to_owned(),
            Direction::Implicit => String::new(),
            Direction::Variable(name) => format!("<{name}>"),
        };
        match self.size {
            Size::Bits(1) => write!(out, "b1"),
            Size::Bits(width) => write!(out, "u{direction}{width}"),
            size if size == Size::implicit() => write!(out, "v{direction}1"),
            Size::Variable(name) => write!(out, "u{direction}'{name}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub word: Word,
    /// Outermost first.
    pub dimensions: Vec<usize>,
}

impl Type {
    pub fn row(word: Word, count: usize) -> Type {
        Type { word, dimensions: if count == 1 { Vec::new() } else { vec![count] } }
    }

    /// How many words it holds.
    pub fn count(&self) -> usize {
        self.dimensions.iter().product()
    }

    pub fn bits(&self) -> usize {
        self.count() * self.word.width() as usize
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = self.word.to_string();
        let outer = match self.dimensions.split_last() {
            Some((inner, outer)) if self.word.is_bit() || self.word.size == Size::implicit() => {
                write!(out, "{}{inner}", &word[..word.len() - 1])?;
                outer
            }
            _ => {
                out.write_str(&word)?;
                &self.dimensions
            }
        };
        outer.iter().try_for_each(|length| write!(out, "[{length}]"))
    }
}

pub fn count(types: &[Type]) -> usize {
    types.iter().map(Type::count).sum()
}

/// The words of a list of types, in order. Figure 7's equivalence compares these.
pub fn words(types: &[Type]) -> impl Iterator<Item = Word> + '_ {
    types.iter().flat_map(|ty| std::iter::repeat_n(ty.word, ty.count()))
}

pub fn widths(types: &[Type]) -> impl Iterator<Item = u32> + '_ {
    words(types).map(Word::width)
}

pub fn show(types: &[Type]) -> String {
    const SHOWN: usize = 8;
    let parts = types.iter().take(SHOWN).map(Type::to_string).chain((types.len() > SHOWN).then(|| "...".to_owned()));
    let text = parts.collect::<Vec<_>>().join(", ");
    if types.len() == 1 { text } else { format!("({text})") }
}

/// The classes of figure 2. An array is in `Arith` or `Logic` when its words are (figure 3), and always in `Shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Arith,
    Logic,
    Shift,
}

impl Class {
    /// Whether some instance of `word` is in the class. Carries need a vertical word of more than one bit.
    pub fn admits(self, word: Word) -> bool {
        self != Class::Arith || !(word.is_bit() || word.direction == Direction::Horizontal)
    }
}
