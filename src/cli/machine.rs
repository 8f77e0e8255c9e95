//! Budgets from the limits given and from what the machine has, with progress on a terminal and Ctrl-C.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use super::args::Limits;
use super::console::{self, Failure};
use crate::budget::{Budget, Progress};

/// How long a run lasts before it shows progress.
const QUIET: Duration = Duration::from_millis(500);
/// How long after Ctrl-C the work has to stop by itself.
const GRACE: Duration = Duration::from_secs(1);
/// More threads than this only cost memory.
const MAX_THREADS: usize = 1024;

pub(super) struct Machine {
    budget: Budget,
    time_limit: Option<Duration>,
    spinner: Arc<OnceLock<ProgressBar>>,
}

impl Machine {
    pub fn new(limits: &Limits) -> Machine {
        let threads = limits.threads.or_else(|| std::thread::available_parallelism().ok());
        let threads = threads.map_or(1, NonZeroUsize::get).min(MAX_THREADS);
        if limits.threads.is_some() {
            // This fails only if threads cannot be made, and then the work is done without them.
            let _ = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        }
        let memory = limits.memory_limit.or_else(|| free_memory().map(|free| free / 4 * 3));
        let spinner = Arc::default();
        let budget = Budget {
            deadline: None,
            memory: memory.unwrap_or(Budget::default().memory),
            threads,
            interrupted: catch_interrupt(Arc::clone(&spinner)),
            progress: console::is_interactive().then(|| progress(Arc::clone(&spinner))),
        };
        Machine { budget, time_limit: Duration::try_from_secs_f64(limits.time_limit).ok(), spinner }
    }

    /// A budget whose time starts now.
    pub fn budget(&self) -> Budget {
        Budget { deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)), ..self.budget.clone() }
    }

    /// Takes the progress line off the terminal. Call it before printing.
    pub fn finish(&self) {
        self.spinner.get().map(ProgressBar::finish_and_clear);
    }
}

fn catch_interrupt(spinner: Arc<OnceLock<ProgressBar>>) -> Arc<AtomicBool> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&interrupted);
    // Without a handler Ctrl-C still ends the process, only less tidily.
    let _ = ctrlc::set_handler(move || {
        flag.store(true, Ordering::Relaxed);
        std::thread::sleep(GRACE);
        spinner.get().map(ProgressBar::finish_and_clear);
        std::process::exit(Failure::Interrupted as i32);
    });
    interrupted
}

fn progress(spinner: Arc<OnceLock<ProgressBar>>) -> Progress {
    let start = Instant::now();
    Arc::new(move |activity, done| {
        if start.elapsed() < QUIET {
            return;
        }
        let spinner = spinner.get_or_init(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
            let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
            let spinner = ProgressBar::new_spinner().with_style(style).with_elapsed(start.elapsed());
            spinner.enable_steady_tick(Duration::from_millis(100));
            spinner
        });
        spinner.set_message(if done == 0 { activity.to_owned() } else { format!("{activity}: {}", HumanCount(done)) });
    })
}

/// The least of the free memory, the control groups' limits and the process's own, where the system tells.
fn free_memory() -> Option<usize> {
    let number_after = |text: &str, key: &str| text.split_once(key)?.1.split_whitespace().next()?.parse::<usize>().ok();
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let free = number_after(&read(Path::new("/proc/meminfo")), "MemAvailable:").map(|kib| kib.saturating_mul(1024));
    // Address space is also taken up by stacks and by the allocator's reserves.
    let own = read(Path::new("/proc/self/limits"));
    let own = ["Max address space", "Max data size"].map(|key| number_after(&own, key).map(|limit| limit / 2));
    let groups = read(Path::new("/proc/self/cgroup"));
    let group_limits = groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
        ("", group) => Some(("/sys/fs/cgroup", group, "memory.max")),
        ("memory", group) => Some(("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes")),
        _ => None,
    });
    let group_limits = group_limits.flat_map(|(root, group, file)| {
        let folders = Path::new(group.trim_start_matches('/')).ancestors();
        folders.map(move |folder| read(&Path::new(root).join(folder).join(file)).trim().parse().ok())
    });
    group_limits.chain(own).chain([free]).flatten().min()
}
