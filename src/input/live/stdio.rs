//! A server that runs as our child, with one message on each line.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{self, Command};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::process::{Process, wait_until};
use super::{ANSWER_BYTES, Fault, Launch, QUOTED_CHARACTERS, Scrub, Transport, remaining};
use crate::text;

/// What a program needs to start, on Unix and on Windows.
const INHERITED: &str = "PATH HOME USER LOGNAME SHELL LANG LC_ALL TMPDIR APPDATA COMSPEC HOMEDRIVE HOMEPATH \
    LOCALAPPDATA PATHEXT PROGRAMFILES SYSTEMDRIVE SYSTEMROOT TEMP USERNAME USERPROFILE";

const WAITING_LINES: usize = 64;
const KEPT_STDERR_BYTES: usize = 32 * 1024;
const SHOWN_STDERR_LINES: usize = 12;
/// How often a silent server is checked for life. Its stdout stays open if it left a child behind.
const PULSE: Duration = Duration::from_millis(200);

/// Each pipe has a thread, so that none of them can hold us past the deadline.
pub struct Stdio {
    /// Declared before `process`, so that stdin closes before the server is told to stop.
    stdin: Sender<String>,
    stdout: Receiver<Result<String, Fault>>,
    stderr: Arc<Mutex<Vec<u8>>>,
    process: Process,
}

impl Stdio {
    pub fn start(launch: &Launch) -> Result<Self> {
        let mut command = Command::new(&launch.program);
        let inherited = INHERITED.split_ascii_whitespace().filter_map(|name| Some((name, std::env::var_os(name)?)));
        command.args(&launch.arguments).env_clear().envs(inherited).envs(launch.environment.iter().cloned());
        if let Some(folder) = &launch.folder {
            ensure!(folder.is_dir(), "cannot start in {}: there is no such folder", folder.display());
            command.current_dir(folder);
        }
        command.stdin(process::Stdio::piped()).stdout(process::Stdio::piped()).stderr(process::Stdio::piped());
        // A whole command line in one word may hold a secret.
        let program = launch.program.split_whitespace().next().unwrap_or_default();
        let mut process = Process::start(&mut command).with_context(|| format!("cannot start `{program}`"))?;
        let child = &mut process.child;
        let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
        let ((mut input, output), errors) = pipes.context("cannot open pipes to the server")?;

        let (stdin, unwritten) = mpsc::channel::<String>();
        thread::spawn(move || unwritten.iter().try_for_each(|line| input.write_all(line.as_bytes())));
        let (lines, stdout) = mpsc::sync_channel(WAITING_LINES);
        thread::spawn(move || read_lines(output, &lines));
        let stderr = Arc::default();
        let mut tail = Tail(Arc::clone(&stderr));
        thread::spawn(move || io::copy(&mut { errors }, &mut tail));
        Ok(Self { stdin, stdout, stderr, process })
    }

    /// Stops the server, and returns the end of its stderr as the closing lines of an error.
    pub fn last_words(mut self, scrub: Scrub<'_>) -> String {
        // What it says about being stopped would push out what went wrong.
        let is_running = self.process.exit().is_none();
        // The thread that reads stderr may be behind the one that read the answer.
        let has_begun = || self.stderr.lock().is_ok_and(|written| written.ends_with(b"\n"));
        wait_until(|| Arc::strong_count(&self.stderr) == 1 || (is_running && has_begun()));
        let written = scrub(&String::from_utf8_lossy(&self.stderr.lock().unwrap_or_else(PoisonError::into_inner)));
        let lines: Vec<_> = written.lines().filter(|line| !line.trim().is_empty()).collect();
        let shown = lines[lines.len().saturating_sub(SHOWN_STDERR_LINES)..].iter();
        let shown: String = shown.map(|line| format!("\n  | {}", text::shorten(line, QUOTED_CHARACTERS))).collect();
        if shown.is_empty() { shown } else { format!("\nthe end of its stderr:{shown}") }
    }

    fn ended(&mut self) -> Fault {
        wait_until(|| self.process.exit().is_some());
        Fault::Ended(match self.process.exit() {
            Some(status) => format!("the server ended ({status})"),
            None => "the server closed its stdout".to_owned(),
        })
    }
}

impl Transport for Stdio {
    fn send(&mut self, message: &Value, _until: Instant) -> Result<(), Fault> {
        // If the pipe has closed, `receive` learns why.
        let _ = self.stdin.send(format!("{message}\n"));
        Ok(())
    }

    fn receive(&mut self, until: Instant) -> Result<String, Fault> {
        loop {
            let had_ended = self.process.exit().is_some();
            match self.stdout.recv_timeout(remaining(until)?.min(PULSE)) {
                Ok(line) => return line,
                Err(RecvTimeoutError::Timeout) if !had_ended => {}
                Err(_) => return Err(self.ended()),
            }
        }
    }
}

fn read_lines(stdout: impl Read, lines: &SyncSender<Result<String, Fault>>) {
    let mut reader = BufReader::new(stdout.take(ANSWER_BYTES as u64));
    let mut line = Vec::new();
    while reader.read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
        if reader.get_ref().limit() == 0 {
            let _ = lines.send(Err(Fault::flood()));
            return;
        }
        if !line.trim_ascii().is_empty() && lines.send(Ok(String::from_utf8_lossy(&line).into_owned())).is_err() {
            return;
        }
        line.clear();
    }
}

/// Keeps the end of what is written to it.
struct Tail(Arc<Mutex<Vec<u8>>>);

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.extend_from_slice(bytes);
        let excess = kept.len().saturating_sub(KEPT_STDERR_BYTES);
        kept.drain(..excess);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
