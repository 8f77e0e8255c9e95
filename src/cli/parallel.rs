//! Works through many jobs at once, within one budget.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::budget::Budget;

/// Does `work` for each job, sharing the threads and memory of a `budget` that is fresh for each. Keeps the order.
pub(super) fn in_parallel<J: Sync, T: Send>(
    jobs: &[J],
    budget: &(dyn Fn() -> Budget + Sync),
    work: impl Fn(&J, &Budget) -> T + Sync,
) -> Vec<T> {
    let whole = budget();
    let workers = whole.threads.min(jobs.len()).max(1);
    let next = AtomicUsize::new(0);
    let worker = || {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(job) = jobs.get(index) else { return done };
            let mut share = Budget { threads: whole.threads / workers, memory: whole.memory / workers, ..budget() };
            if let Some(progress) = share.progress.take_if(|_| jobs.len() > 1) {
                progress(&format!("solving {} variants of the model", jobs.len()), index as u64);
            }
            done.push((index, work(job, &share)));
        }
    };
    let mut done = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, worker).ok();
        let helpers: Vec<_> = (1..workers).filter_map(spawn).collect();
        let mut done = worker();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_unstable_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, result)| result).collect()
}
