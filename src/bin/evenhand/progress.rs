//! A status line on a terminal, for jobs that take longer than a second.

use evenhand::{Engine, Progress};
use std::io::{IsTerminal, Write, stderr};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

struct Status {
    latest: Option<Progress>,
    /// The length of the line that is showing.
    shown: usize,
    stopped: bool,
}

static STATUS: Mutex<Status> = Mutex::new(Status { latest: None, shown: 0, stopped: false });

impl Status {
    fn show(&mut self, line: &str) {
        if self.shown > 0 || !line.is_empty() {
            let _ = write!(stderr(), "\r{line:0$}\r", self.shown);
            self.shown = line.len();
        }
    }
}

/// Starts the status line if standard error is a terminal, and has the engine feed it.
pub fn watch(engine: Engine) -> Engine {
    if !stderr().is_terminal() {
        return engine;
    }
    let started = Instant::now();
    // A thread of its own keeps the line alive while a file is read or a long kernel runs.
    let ticker = move || {
        std::thread::sleep(Duration::from_secs(1));
        while let Some(mut status) = STATUS.lock().ok().filter(|status| !status.stopped) {
            let stage = match status.latest {
                None => "reading".to_owned(),
                Some(Progress { stage, done, total: Some(total), .. }) => {
                    format!("{stage}, {}%", 100 * done / total)
                }
                Some(Progress { stage, done: 0, .. }) => stage.to_owned(),
                Some(Progress { stage, done, .. }) => format!("{stage}, step {done}"),
            };
            status.show(&format!("working: {stage} ({} s)", started.elapsed().as_secs()));
            drop(status);
            std::thread::sleep(Duration::from_millis(200));
        }
    };
    drop(std::thread::Builder::new().spawn(ticker));
    engine.with_progress(|progress| {
        if let Ok(mut status) = STATUS.try_lock() {
            status.latest = Some(*progress);
        }
        ControlFlow::Continue(())
    })
}

/// Wipes the line, so that a message can take its place.
pub fn clear() {
    if let Ok(mut status) = STATUS.lock() {
        status.show("");
    }
}

pub fn stop() {
    if let Ok(mut status) = STATUS.lock() {
        status.stopped = true;
        status.show("");
    }
}
