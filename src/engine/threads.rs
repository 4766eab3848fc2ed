//! Work on several threads, with results that come in order.

use crate::Result;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Does `work` for each of `0..count`, and gives `take` the results one at a time, in that order.
/// It ends early at the first error in that order, or when `take` returns false.
pub fn in_order<T: Send>(
    count: usize,
    threads: usize,
    work: impl Fn(usize) -> Result<T> + Sync,
    take: impl FnMut(T) -> Result<bool> + Send,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let over = AtomicBool::new(false);
    // Results wait here until all before them are taken.
    let queue = Mutex::new((take, BTreeMap::new(), 0));
    let serve = || -> Result<()> {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= count || over.load(Ordering::Relaxed) {
                return Ok(());
            }
            let result = work(index);
            let (take, waiting, taken) = &mut *queue.lock().expect("taking does not panic");
            waiting.insert(index, result);
            while !over.load(Ordering::Relaxed)
                && let Some(result) = waiting.remove(taken)
            {
                let goes_on = result.and_then(&mut *take);
                over.fetch_or(goes_on != Ok(true), Ordering::Relaxed);
                goes_on?;
                *taken += 1;
            }
        }
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads.min(count)).map(|_| scope.spawn(serve)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("work does not panic"))
    })
}
