//! Colours for the terminal.

use anstyle::{AnsiColor, Style};

use crate::baseline::{Run, word_diff};
use crate::detect::Rewording;
use crate::text;

pub const BOLD: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const RED: Style = AnsiColor::BrightRed.on_default();
pub const GREEN: Style = AnsiColor::BrightGreen.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default();
pub const CYAN: Style = AnsiColor::BrightCyan.on_default();

#[derive(Clone, Copy, Debug)]
pub struct Palette {
    pub is_coloured: bool,
}

impl Palette {
    pub const PLAIN: Self = Self { is_coloured: false };

    pub fn paint(self, style: Style, text: &str) -> String {
        if self.is_coloured { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }

    /// `kept [-removed-] {+added+}`, as git writes it, on one line and escaped.
    pub fn word_diff(self, change: &Rewording) -> String {
        let run = |run: &Run| match run {
            Run::Same(words) => text::one_line(words),
            Run::Removed(words) => self.paint(RED, &format!("[-{}-]", text::one_line(words))),
            Run::Added(words) => self.paint(GREEN, &format!("{{+{}+}}", text::one_line(words))),
        };
        word_diff(change).iter().map(run).collect::<Vec<_>>().join(" ")
    }
}
