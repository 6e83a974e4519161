//! A child that leaves nothing running behind it, however we end.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

/// How long each step of stopping may take before the next, harder one.
const GRACE: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(5);

/// Dropping it stops the child and all that the child started. Only one may live at a time.
pub struct Process {
    pub child: Child,
}

impl Process {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        family::start(command).map(|child| Self { child })
    }

    pub fn exit(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // A server ends by itself when its stdin closes.
        wait_until(|| self.exit().is_some());
        family::stop(&mut self.child);
    }
}

/// Gives `is_done` a moment to come true.
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < GRACE {
        std::thread::sleep(POLL);
    }
}

#[cfg(unix)]
mod family {
    use std::io;
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};
    use std::sync::{Mutex, MutexGuard, Once, PoisonError};

    use rustix::process::{Pid, Signal, WaitOptions, getpid, kill_process, kill_process_group, waitpid};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    use super::wait_until;

    static RUNNING: Mutex<Option<Family>> = Mutex::new(None);

    struct Family {
        group: Pid,
        /// Children that we had before the server, which are not ours to stop.
        elders: Vec<Pid>,
    }

    pub fn start(command: &mut Command) -> io::Result<Child> {
        static PREPARE: Once = Once::new();
        PREPARE.call_once(|| {
            // Descendants that leave the group become our children once their parents are gone.
            #[cfg(target_os = "linux")]
            let _ = rustix::process::set_child_subreaper(Some(getpid()));
            // Ctrl-C reaches our group, and not the server's.
            if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM]) {
                std::thread::spawn(move || signals.forever().for_each(end_on));
            }
        });
        let (mut running, elders) = (running(), children());
        let child = command.process_group(0).spawn()?;
        *running = Some(Family { group: Pid::from_child(&child), elders });
        Ok(child)
    }

    pub fn stop(child: &mut Child) {
        if let Some(family) = running().take() {
            family.stop(|| !matches!(child.try_wait(), Ok(None)));
        }
    }

    fn end_on(signal: i32) {
        let mut running = running();
        if let Some(family) = running.take() {
            family.stop(|| !matches!(waitpid(Some(family.group), WaitOptions::NOHANG), Ok(None)));
        }
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }

    fn running() -> MutexGuard<'static, Option<Family>> {
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
    }

    impl Family {
        /// A signal fails only when nobody is left to receive it.
        fn stop(&self, mut leader_has_ended: impl FnMut() -> bool) {
            for signal in [Signal::Term, Signal::Kill] {
                let _ = kill_process_group(self.group, signal);
                wait_until(&mut leader_has_ended);
            }
            wait_until(|| {
                let orphans: Vec<_> = children().into_iter().filter(|pid| !self.elders.contains(pid)).collect();
                for &orphan in &orphans {
                    let _ = kill_process(orphan, Signal::Kill);
                    let _ = waitpid(Some(orphan), WaitOptions::NOHANG);
                }
                orphans.is_empty()
            });
        }
    }

    /// Empty where there is no `/proc`.
    fn children() -> Vec<Pid> {
        let us = getpid().as_raw_nonzero().to_string();
        let child = |entry: std::fs::DirEntry| {
            let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
            let stat = std::fs::read(entry.path().join("stat")).ok()?;
            // "pid (name) state parent ...", where the name may hold anything.
            let after_name = stat.rsplit(|&byte| byte == b')').next()?;
            (str::from_utf8(after_name).ok()?.split_ascii_whitespace().nth(1)? == us).then_some(pid)
        };
        std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(child).collect()
    }
}

#[cfg(not(unix))]
mod family {
    use std::io;
    use std::process::{Child, Command};

    pub fn start(command: &mut Command) -> io::Result<Child> {
        command.spawn()
    }

    pub fn stop(child: &mut Child) {
        if matches!(child.try_wait(), Ok(None)) {
            let _ = Command::new("taskkill").args(["/F", "/T", "/PID", &child.id().to_string()]).output();
            let _ = child.kill();
        }
    }
}
