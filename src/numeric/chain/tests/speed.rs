//! Measurements: `cargo test --release --lib chain::tests::speed -- --ignored --nocapture --test-threads 1`.

use std::hint::black_box;
use std::time::Instant;

use super::*;

/// The shortest of some runs, in seconds.
fn seconds(runs: usize, mut run: impl FnMut()) -> f64 {
    let mut time = || {
        let start = Instant::now();
        run();
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(|_| time()).fold(f64::INFINITY, f64::min)
}

fn components(count: u32) -> Vec<(f64, f64)> {
    (1..=count).map(|k| (1e-3 * f64::from(k), 1.0 + 0.05 * f64::from(k))).collect()
}

#[test]
#[ignore = "a measurement"]
fn kernel_against_memory_bandwidth() {
    let chain = tidy_product(21);
    let exits = chain.exits();
    let readout = Readout::new(2, (0..chain.states()).map(|state| u32::from(state % 7 == 0)).collect());
    // The least that a step can move: each entry, and for each state its exit rate, its column and two chances.
    let bytes = (12 * chain.targets.len() + 28 * chain.states()) as f64;
    let stream = vec![1_u64; 1 << 26];
    for threads in [1, 2] {
        // Four streams at once are read faster than one.
        let read = |part: &[u64]| {
            let [a, b, c, d] = std::array::from_fn(|quarter| &part[quarter * part.len() / 4..][..part.len() / 4]);
            black_box(a.iter().zip(b).zip(c).zip(d).fold(0, |sum, (((a, b), c), d)| sum ^ a ^ b ^ c ^ d))
        };
        let reading = seconds(20, || {
            std::thread::scope(|scope| {
                stream.chunks(stream.len() / threads).for_each(|part| drop(scope.spawn(move || read(part))))
            });
        });
        let kernel = timed::kernel::Kernel::new(&chain, &exits, 100.0, &readout, threads);
        let (now, mut next) = (vec![1e-7; kernel.length()], vec![0.0; kernel.length()]);
        let stepping = seconds(20, || kernel.step(&now, &mut next));
        let (memory, reached) = (8.0 * stream.len() as f64 / reading / 1e9, bytes / stepping / 1e9);
        println!(
            "{threads} threads: memory {memory:.1} GB/s, kernel {reached:.1} GB/s ({:.0}%)",
            100.0 * reached / memory
        );
        assert_close(next[0], 1e-7 * (1.0 + (components(21).iter().map(|c| c.1 - c.0).sum::<f64>()) / 100.0), 1e-12);
    }
}

/// Numbered breadth first, as a generated chain is.
fn tidy_product(count: u32) -> Chain {
    lump::without_instants(&product(&components(count)), &Budget::default()).unwrap().chain
}

#[test]
#[ignore = "a measurement"]
fn four_million_states() {
    let (chain, budget) = (tidy_product(22), Budget::default());
    let last = chain.states() - 1;
    let labels: Vec<u32> = (0..=last).map(|state| u32::from(state == last)).collect();
    let start = Instant::now();
    let Labelled { chain, labels, .. } = lump(Labelled { chain, labels, outcomes: Vec::new() }, &budget).unwrap();
    println!("lumping: {:.1?}", start.elapsed());
    let goal: Vec<bool> = labels.iter().map(|&label| label == 1).collect();
    let (readout, expected) = (Readout::new(2, labels), product_chance(&components(22), last, f64::INFINITY));
    let long_run = || {
        assert_close(transient(&chain, &readout, &[f64::INFINITY], precise(), &budget).unwrap()[0][1], expected, 1e-10)
    };
    println!("long run: {:.1} s", seconds(1, long_run));
    println!(
        "mean time: {:.1} s",
        seconds(1, || assert!(mean_time(&chain, &goal, precise(), &budget).unwrap() > 1e40))
    );
}

#[test]
#[ignore = "a measurement"]
fn one_time_and_a_thousand() {
    for (count, time) in [(2, 1.0), (2, 1e9), (7, 1e9), (10, 1e9), (14, 10.0), (14, 1e9)] {
        let chain = product(&components(count));
        let readout = Readout::new(2, (0..chain.states()).map(|state| u32::from(state & 3 == 3)).collect());
        let cost = |points: u32| {
            let times: Vec<f64> = (1..=points).map(|point| time * f64::from(point) / f64::from(points)).collect();
            let solve = || transient(&chain, &readout, &times, precise(), &Budget::default()).unwrap();
            seconds(5, || assert_close(solve()[times.len() - 1][1], product_chance(&components(2), 3, time), 1e-10))
        };
        println!(
            "{} states at {time:e} h: {:.1e} s for one time, {:.1e} s for 1,000",
            chain.states(),
            cost(1),
            cost(1000)
        );
    }
}
