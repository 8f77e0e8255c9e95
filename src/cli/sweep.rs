//! The points of a sweep, and a way to work through many jobs at once.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::values::{self, MAX_POINTS};
use crate::budget::Budget;
use crate::import::arithmetic::Quantity;

/// One parameter's values.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub name: String,
    values: Vec<Quantity>,
}

impl Axis {
    pub fn parse(text: &str) -> Result<Axis, String> {
        let (name, list) = values::setting(text)?;
        let values = list.split(',').map(values::series).collect::<Result<Vec<_>, _>>()?.concat();
        Ok(Axis { name, values })
    }
}

/// Every combination of the axes' values, the last axis changing fastest; or every `parts`-th one from `part`.
pub(super) fn points(axes: &[Axis], (part, parts): (usize, usize)) -> Result<Vec<Vec<Quantity>>, String> {
    if let Some((_, axis)) = axes.iter().enumerate().find(|(at, axis)| axes[..*at].iter().any(|a| a.name == axis.name))
    {
        return Err(format!("`{}` is swept twice", axis.name));
    }
    let total = axes.iter().try_fold(1_usize, |total, axis| total.checked_mul(axis.values.len()));
    let total = total.filter(|total| total.div_ceil(parts) <= MAX_POINTS);
    let total = total.ok_or_else(|| format!("a sweep, or a shard of one, may have {MAX_POINTS} points at most"))?;
    let point = |index: usize| {
        let mut stride = total;
        let along = |axis: &Axis| {
            stride /= axis.values.len();
            axis.values[index / stride % axis.values.len()]
        };
        axes.iter().map(along).collect()
    };
    Ok((part - 1..total).step_by(parts).map(point).collect())
}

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
