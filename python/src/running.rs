//! Runs the library without the GIL, under the eye of the Python thread that called.
//!
//! Only that thread may see Ctrl-C. So a large job runs on another while it keeps watch. A small
//! one cannot afford the handover: it runs in place, and looks up whenever it reports progress.

use crate::engine::Engine;
use crate::errors::Result;
use crate::forks::{self, STACK_BYTES};
use evenhand::{Progress, Spelling};
use pyo3::{prelude::*, types::PyList};
use rayon::ThreadPool;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

const LOOK_EVERY: Duration = Duration::from_millis(50);
const SMALL_CELLS: usize = 1 << 16;

/// What any call may bring: an engine, a progress callback, and a list for its notices.
#[derive(FromPyObject)]
pub struct Call<'py>(Option<Bound<'py, Engine>>, Option<Py<PyAny>>, Bound<'py, PyList>);

impl<'py> Call<'py> {
    /// For work that needs no engine, and has nothing to tell.
    pub fn plain(py: Python<'py>) -> Self {
        Self(None, None, PyList::empty(py))
    }

    pub fn py(&self) -> Python<'py> {
        self.2.py()
    }

    /// Does some work on about this many cells.
    pub fn run<T: Send>(
        &self,
        cells: usize,
        work: impl FnOnce(&evenhand::Engine) -> Result<T> + Send,
    ) -> Result<T> {
        self.run_noting(cells, |engine, _| work(engine))
    }

    /// The same, for work with notices of its own. They are passed on even if it fails.
    pub fn run_noting<T: Send>(
        &self,
        cells: usize,
        work: impl FnOnce(&evenhand::Engine, &mut Vec<String>) -> Result<T> + Send,
    ) -> Result<T> {
        let (mut result, mut notices, mut work) = (None, Vec::new(), Some(work));
        let watch = self.watched(cells, &mut |engine| {
            result = work.take().map(|work| work(engine, &mut notices));
            notices.extend(engine.take_notices());
            forks::note_device(engine);
        })?;
        notices.iter().try_for_each(|notice| self.2.append(Spelling::Python.spell(notice)))?;
        if let Some(raised) = watch.raised.get() {
            return Err(raised.clone_ref(self.py()).into());
        }
        let value = result.expect("the work has run")?;
        watch.finish(self.py())?;
        Ok(value)
    }

    fn watched(
        &self,
        cells: usize,
        work: &mut (dyn FnMut(&evenhand::Engine) + Send),
    ) -> PyResult<Arc<Watch>> {
        let (py, Self(engine, callback, _)) = (self.py(), self);
        let pool = forks::own_pool()?;
        let in_place = cells <= SMALL_CELLS && pool.is_none() && callback.is_none();
        let watch = Arc::new(Watch {
            caller: thread::current().id(),
            callback: callback.as_ref().map(|callback| callback.clone_ref(py)),
            latest: Mutex::new(None),
            looked: Mutex::new(Instant::now()),
            raised: OnceLock::new(),
        });
        let engine =
            engine.as_ref().map_or_else(forks::automatic_engine, |own| own.get().inner.clone());
        let shared = watch.clone();
        let engine = engine.with_progress(move |progress| shared.pulse(progress));
        py.detach(|| match in_place {
            true => {
                work(&engine);
                Ok(())
            }
            false => watch.beside(pool, || work(&engine)),
        })?;
        Ok(watch)
    }
}

struct Watch {
    caller: ThreadId,
    callback: Option<Py<PyAny>>,
    latest: Mutex<Option<Progress>>,
    looked: Mutex<Instant>,
    /// What a signal's handler or the callback raised. It ends the job.
    raised: OnceLock<PyErr>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    fn pulse(&self, progress: &Progress) -> ControlFlow<()> {
        if self.callback.is_some() {
            *lock(&self.latest) = Some(*progress);
        } else if thread::current().id() == self.caller && lock(&self.looked).elapsed() > LOOK_EVERY
        {
            self.look();
        }
        if self.raised.get().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn look(&self) {
        if self.raised.get().is_some() {
            return;
        }
        let latest = *lock(&self.latest);
        // There is nobody to tell once the interpreter is shutting down.
        let looked =
            Python::try_attach(|py| py.check_signals().and_then(|()| self.tell(py, latest)));
        if let Some(Err(raised)) = looked {
            drop(self.raised.set(raised));
        }
        *lock(&self.looked) = Instant::now();
    }

    fn tell(&self, py: Python, progress: Option<Progress>) -> PyResult<()> {
        if let (Some(callback), Some(progress)) = (&self.callback, progress) {
            callback.call1(py, (progress.stage, progress.done, progress.total))?;
        }
        Ok(())
    }

    /// Tells the callback that the last stage is complete.
    fn finish(&self, py: Python) -> PyResult<()> {
        let mut last = *lock(&self.latest);
        if let Some(last) = &mut last {
            last.done = last.total.unwrap_or(last.done);
        }
        self.tell(py, last)
    }

    /// Keeps watch while another thread works.
    fn beside(
        &self,
        pool: Option<Arc<ThreadPool>>,
        work: impl FnOnce() + Send,
    ) -> std::io::Result<()> {
        let (working, ended) = mpsc::channel::<()>();
        let work = move || {
            work();
            drop(working);
        };
        let wait = || {
            while ended.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
                self.look();
            }
            Ok(())
        };
        match pool {
            Some(pool) => pool.in_place_scope(|scope| {
                scope.spawn(|_| work());
                wait()
            }),
            None => thread::scope(|scope| {
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)?;
                wait()
            }),
        }
    }
}
