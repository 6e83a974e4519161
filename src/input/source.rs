//! A decoded file, and places in it.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, OnceLock};

/// Columns are counted from the nearest checkpoint, so one endless line stays cheap.
const CHECKPOINT_BYTES: usize = 4096;

/// A file's text: no byte-order mark, and `\n` for every line end.
pub struct Source {
    /// Relative to the root of the tree.
    pub path: String,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
    checkpoints: OnceLock<Vec<Width>>,
}

/// Lines and columns start at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    /// In code points.
    pub column: usize,
    pub utf16_column: usize,
}

#[derive(Clone, Copy, Default)]
struct Width {
    characters: usize,
    utf16: usize,
}

impl Width {
    fn plus(self, bytes: &[u8]) -> Self {
        let characters = bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        let surrogate_pairs = bytes.iter().filter(|&&byte| byte >= 0xF0).count();
        Self { characters: self.characters + characters, utf16: self.utf16 + characters + surrogate_pairs }
    }
}

impl Source {
    pub fn new(path: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            path: path.into(),
            text: text.into(),
            line_starts: OnceLock::new(),
            checkpoints: OnceLock::new(),
        })
    }

    /// The span of `range`, widened to whole characters and held inside the text.
    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let start = self.text.floor_char_boundary(range.start);
        let end = self.text.ceil_char_boundary(range.end).max(start);
        Span { source: Arc::clone(self), range: start..end }
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    pub fn line_count(&self) -> usize {
        self.line_starts().len()
    }

    /// The bytes of a line, without its line end. Empty past the last line.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let starts = self.line_starts();
        let start = starts.get(line.saturating_sub(1)).copied().unwrap_or(self.text.len());
        start..starts.get(line.max(1)).map_or(self.text.len(), |next| next - 1)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        let (start, here) = (self.width_before(self.line_range(line).start), self.width_before(offset));
        Position { line, column: here.characters - start.characters + 1, utf16_column: here.utf16 - start.utf16 + 1 }
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|end| end + 1)).collect()
        })
    }

    fn width_before(&self, offset: usize) -> Width {
        let bytes = self.text.as_bytes();
        let checkpoints = self.checkpoints.get_or_init(|| {
            let mut widths = vec![Width::default()];
            for (index, chunk) in bytes.chunks(CHECKPOINT_BYTES).enumerate() {
                widths.push(widths[index].plus(chunk));
            }
            widths
        });
        let index = offset / CHECKPOINT_BYTES;
        checkpoints[index].plus(&bytes[index * CHECKPOINT_BYTES..offset])
    }
}

/// A range of bytes in one source. Make one with [`Source::span`].
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Span {
    pub fn path(&self) -> &str {
        &self.source.path
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    pub fn line(&self) -> usize {
        self.source.line_of(self.range.start)
    }

    /// The lines that hold its characters. A final line end does not reach into the next.
    pub fn lines(&self) -> RangeInclusive<usize> {
        self.line()..=self.source.line_of(self.range.end.saturating_sub(1).max(self.range.start))
    }

    pub fn start(&self) -> Position {
        self.source.position(self.range.start)
    }

    /// The position just after the last character.
    pub fn end(&self) -> Position {
        self.source.position(self.range.end)
    }

    /// Orders spans by file, then by place. Also serves as their identity.
    pub fn order(&self) -> (&str, usize, usize) {
        (self.path(), self.range.start, self.range.end)
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{:?}", self.path(), self.range)
    }
}
