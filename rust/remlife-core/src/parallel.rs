//! Ordered maps that use the pool they are called from, and run serially outside one.
//!
//! Rayon's global pool is never touched: its threads do not survive `fork`.

use rayon::prelude::*;
use std::ops::Range;

/// The number of threads that the maps below will use.
pub fn threads() -> usize {
    match rayon::current_thread_index() {
        Some(_) => rayon::current_num_threads(),
        None => 1,
    }
}

/// Applies `work` to each item and keeps the order.
pub fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
    map_with(items, || (), |(), item| work(item))
}

/// Like [`map`], with scratch space that is reused between items.
pub fn map_with<T: Send, S, R: Send>(
    items: Vec<T>,
    new_scratch: impl Fn() -> S + Sync + Send,
    work: impl Fn(&mut S, T) -> R + Sync + Send,
) -> Vec<R> {
    if items.len() > 1 && threads() > 1 {
        items.into_par_iter().map_init(new_scratch, work).collect()
    } else {
        let mut scratch = new_scratch();
        items.into_iter().map(|item| work(&mut scratch, item)).collect()
    }
}

/// Applies `work` to consecutive ranges of `0..len`, each `chunk` long but for the last.
pub fn map_ranges<R: Send>(len: usize, chunk: usize, work: impl Fn(Range<usize>) -> R + Sync + Send) -> Vec<R> {
    let ranges = (0..len).step_by(chunk).map(|start| start..len.min(start + chunk));
    map(ranges.collect(), work)
}

/// Does two unlike pieces of work, side by side if there are threads.
pub fn both<A: Send, B: Send>(one: impl FnOnce() -> A + Send, other: impl FnOnce() -> B + Send) -> (A, B) {
    if threads() > 1 { rayon::join(one, other) } else { (one(), other()) }
}
