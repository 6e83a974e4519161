//! The only way out to stdout and stderr.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

use crate::report::Palette;
use crate::text;

/// A quicker job shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, clap::Args)]
pub struct Console {
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 900)]
    color: clap::ColorChoice,
    /// Print only findings and errors
    #[arg(long, short, global = true, display_order = 901)]
    pub quiet: bool,
}

impl Console {
    /// For results that go to the file `output`, or else to stdout.
    pub fn palette(&self, output: Option<&Path>) -> Palette {
        self.palette_if(output.is_none() && AutoStream::choice(&io::stdout()) != ColorChoice::Never)
    }

    fn palette_if(&self, stream_wants_colour: bool) -> Palette {
        let is_coloured = match self.color {
            clap::ColorChoice::Auto => stream_wants_colour,
            choice => choice == clap::ColorChoice::Always,
        };
        Palette { is_coloured }
    }

    /// Writes a result whose scanned text is already escaped, and keeps a CI runner from obeying it.
    pub fn print(&self, output: Option<&Path>, result: &str) -> Result<()> {
        self.print_exactly(output, &text::inert(result))
    }

    /// For JSON, patches and workflow commands, which must not be altered.
    pub fn print_exactly(&self, output: Option<&Path>, result: &str) -> Result<()> {
        if let Some(path) = output {
            return std::fs::write(path, result).with_context(|| format!("cannot write {}", path.display()));
        }
        let mut stdout = AutoStream::always(io::stdout().lock());
        match stdout.write_all(result.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error).context("cannot write to stdout"),
            _ => Ok(()),
        }
    }

    /// Says what was done, on stderr.
    pub fn status(&self, message: &str) {
        if !self.quiet {
            self.tell(None, message);
        }
    }

    pub fn warn(&self, message: &str) {
        if !self.quiet {
            self.tell(Some(("warning", AnsiColor::Yellow)), message);
        }
    }

    pub fn error(&self, error: &anyhow::Error) {
        self.tell(Some(("error", AnsiColor::BrightRed)), &format!("{error:#}"));
    }

    fn tell(&self, label: Option<(&str, AnsiColor)>, message: &str) {
        let palette = self.palette_if(AutoStream::choice(&io::stderr()) != ColorChoice::Never);
        let label =
            label.map(|(word, colour)| palette.paint(colour.on_default().bold(), word) + ": ").unwrap_or_default();
        let message = text::inert(&text::visible(&text::secrets::mask(message.trim_end())));
        // With stderr gone there is nobody left to tell.
        let _ = writeln!(AutoStream::always(io::stderr().lock()), "{label}{message}");
    }

    /// Runs `job`, with a spinner if it takes long and a person is watching.
    pub fn while_waiting<T>(&self, activity: &'static str, job: impl FnOnce() -> T) -> T {
        if self.quiet || !io::stderr().is_terminal() || std::env::var_os("PRE_COMMIT").is_some() {
            return job();
        }
        std::thread::scope(|threads| {
            let (_running, finished) = mpsc::channel::<()>();
            threads.spawn(move || {
                if finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})");
                    let spinner = ProgressBar::new_spinner().with_message(activity);
                    spinner.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
                    while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                        spinner.tick();
                    }
                    spinner.finish_and_clear();
                }
            });
            job()
        })
    }
}
