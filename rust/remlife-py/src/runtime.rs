//! Runs core work without the GIL, on a pool that survives `fork`, while listening for Ctrl-C.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use remlife_core::control::Control;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Below this many row visits, waking threads costs more than they save.
const THREADED_COST: usize = 60_000;
const POLL: Duration = Duration::from_millis(50);

/// Zero stands for the default.
static THREAD_LIMIT: AtomicUsize = AtomicUsize::new(0);

/// The pool, with the process and the limit that it was made for. It is locked only under the GIL,
/// so a `fork` from Python never copies it locked.
static POOL: Mutex<Option<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(None);

fn default_threads() -> usize {
    let from_environment = ["REMLIFE_THREADS", "RAYON_NUM_THREADS"]
        .iter()
        .find_map(|name| std::env::var(name).ok()?.trim().parse().ok().filter(|&threads| threads > 0));
    from_environment.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}

fn pool(_gil: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    let (process, limit) = (std::process::id(), THREAD_LIMIT.load(Relaxed));
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    match &*slot {
        Some((owner, size, pool)) if (*owner, *size) == (process, limit) => return Ok(pool.clone()),
        // A parent's pool has no threads here, and dropping it could wait on their locks.
        Some((owner, ..)) if *owner != process => std::mem::forget(slot.take()),
        _ => {}
    }
    let pool = ThreadPoolBuilder::new()
        .num_threads(get_threads())
        .thread_name(|index| format!("remlife-{index}"))
        .build()
        .map_err(|error| {
            PyRuntimeError::new_err(format!("could not start threads ({error}); lower remlife.set_threads"))
        })?;
    Ok(slot.insert((process, limit, Arc::new(pool))).2.clone())
}

/// Runs `work`. `cost` is roughly the number of rows that it visits, and decides on threads.
pub fn compute<R: Send>(py: Python<'_>, cost: usize, work: impl FnOnce(&Control) -> R + Send) -> PyResult<R> {
    compute_with_progress(py, cost, None, work)
}

/// Like [`compute`], and calls `progress` with the steps done while the work lasts.
pub fn compute_with_progress<R: Send>(
    py: Python<'_>,
    cost: usize,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Control) -> R + Send,
) -> PyResult<R> {
    let control = &Control::default();
    if cost < THREADED_COST {
        return Ok(py.detach(|| work(control)));
    }
    let pool = pool(py)?;
    let poll = |py: Python<'_>| {
        py.check_signals()?;
        progress.as_ref().map_or(Ok(()), |report| report.call1(py, (control.done(),)).map(drop))
    };
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(work(control))));
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return Ok(result),
                    Err(RecvTimeoutError::Timeout) => Python::attach(poll).inspect_err(|_| control.cancel())?,
                    // Only a panic drops the sender, and the scope raises it.
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("work failed"));
                    }
                }
            }
        })
    })
}

/// Gives freed memory back at once, where the allocator would keep it for a moment. It is for work whose peak matters.
pub fn return_freed_memory() {
    // SAFETY: it may be called from any thread at any time.
    unsafe { libmimalloc_sys::mi_collect(true) }
}

#[pyfunction]
fn set_threads(limit: usize) {
    THREAD_LIMIT.store(limit, Relaxed);
}

#[pyfunction]
fn get_threads() -> usize {
    match THREAD_LIMIT.load(Relaxed) {
        0 => default_threads(),
        limit => limit,
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // Chosen now, under the GIL, so that a `fork` cannot catch the choice half made.
    remlife_core::simd::arch();
    module.add_function(wrap_pyfunction!(set_threads, module)?)?;
    module.add_function(wrap_pyfunction!(get_threads, module)?)
}
