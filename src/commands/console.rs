//! The only way out to stdout and stderr.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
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

/// How many of how many texts are judged.
static PROGRESS: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];

/// Turns the spinner of [`Console::while_waiting`] into a bar, for as long as `total` is not 0.
pub fn show_progress(done: usize, total: usize) {
    PROGRESS.iter().zip([done, total]).for_each(|(counter, value)| counter.store(value as u64, Relaxed));
}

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

    /// Like [`Self::status`], for errors that are already laid out: `--quiet` does not drop them.
    pub fn insist(&self, message: &str) {
        self.tell(None, message);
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

    pub fn can_ask(&self) -> bool {
        io::stdin().is_terminal() && io::stderr().is_terminal()
    }

    /// Only a plain yes is one.
    pub fn confirm(&self, question: &str) -> Result<bool> {
        write!(io::stderr(), "{} [y/N] ", text::visible(question))?;
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).context("cannot read the answer")?;
        Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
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
                    let spinner = ProgressBar::new_spinner().with_message(activity);
                    while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                        draw(&spinner);
                    }
                    spinner.finish_and_clear();
                }
            });
            job()
        })
    }
}

fn draw(spinner: &ProgressBar) {
    let [done, total] = PROGRESS.each_ref().map(|counter| counter.load(Relaxed));
    let template =
        if total == 0 { "{spinner} {msg} ({elapsed})" } else { "{spinner} Judging {bar:30} {pos}/{len} ({elapsed})" };
    spinner.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()));
    spinner.update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
}
