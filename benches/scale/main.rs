//! Times `relc` as a whole process, with its peak memory. `cargo bench -- WORD` runs the rows whose name holds WORD.

mod families;

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

/// A name, a model (a path, or else the text of one), and the options.
type Row = (&'static str, String, &'static str);

fn rows() -> Vec<Row> {
    use families::*;
    let example = |name: &str| format!("examples/{name}");
    let ring = |name, options| (name, example("double_ring.rel"), options);
    vec![
        ("small: cooling", example("cooling.rel"), ""),
        ("small: cardiac assist, MTTF", example("cardiac_assist.rel"), "--measure mttf"),
        ("parts: 10,000 static gates", independent_parts(10_000, false), "--time 1000"),
        ("parts: 100,000 static gates", independent_parts(100_000, false), "--time 1000"),
        ("parts: 10,000 gates, a third spares", independent_parts(10_000, true), "--time 1000"),
        ("parts: 100,000 gates, a third spares", independent_parts(100_000, true), "--time 1000"),
        ("curve: static tree, 1 time", tangled_ring(200), ""),
        ("curve: static tree, 1,000 times", tangled_ring(200), "--time 0..1year:1000"),
        ("curve: FTPP-A, 1 time", example("galileo/ftpp_a.dft"), "--time 1"),
        ("curve: FTPP-A, 1,000 times", example("galileo/ftpp_a.dft"), "--time 0..1:1000"),
        ("curve: cascade ring, 1 time", example("cascade_ring.rel"), ""),
        ("curve: cascade ring, 1,000 times", example("cascade_ring.rel"), "--time 0..100:1000"),
        ("ftpp: FTPP-6, auto", example("galileo/ftpp6.dft"), "--time 1"),
        ("ftpp: FTPP-6, imc", example("galileo/ftpp6.dft"), "--time 1 --engine imc --semantics interleaved"),
        ("raw: FTPP-A, 1 thread", example("galileo/ftpp_a.dft"), "--time 1 --engine ctmc --no-optimize --threads 1"),
        ("raw: FTPP-A, 2 threads", example("galileo/ftpp_a.dft"), "--time 1 --engine ctmc --no-optimize --threads 2"),
        (
            "raw: FTPP-A unsolved, 1 thread",
            example("galileo/ftpp_a.dft"),
            "--time 0 --engine ctmc --no-optimize --threads 1",
        ),
        (
            "raw: FTPP-A unsolved, 2 threads",
            example("galileo/ftpp_a.dft"),
            "--time 0 --engine ctmc --no-optimize --threads 2",
        ),
        (
            "raw: 824,000 states, 1 thread",
            workshop(7, 6),
            "-t 1 -m unavailability --engine ctmc --no-optimize --threads 1",
        ),
        (
            "raw: 824,000 states, 2 threads",
            workshop(7, 6),
            "-t 1 -m unavailability --engine ctmc --no-optimize --threads 2",
        ),
        ("reduced: 824,000 states, 1 thread", workshop(7, 6), "-t 1 -m unavailability --engine ctmc --threads 1"),
        ("reduced: 824,000 states, 2 threads", workshop(7, 6), "-t 1 -m unavailability --engine ctmc --threads 2"),
        ("stiff: cascades, ten years", example("cascade_stiff.rel"), "--time 10year"),
        ("stiff: repair in seconds, 40 years", QUICK_REPAIR.to_owned(), "--measure unreliability,unavailability"),
        (
            "large: cascade ring of 7",
            example("cascade_ring.rel"),
            "--set classes=7 --measure steady-unavailability,mttf",
        ),
        ("large: 5.8 million states", workshop(8, 6), "--measure steady-unavailability"),
        ("coverage: 100 of 200 unequal units", example("large_group.rel"), ""),
        ring("bounds: double ring K=4, SC-BM", "--engine bounds --max-failures 4 --distance estimate --no-optimize"),
        ring("bounds: double ring K=4, T-SC-BM", "--engine bounds --max-failures 4 --distance none --no-optimize"),
        (
            "simulate: stiff cascades, 1 thread",
            example("cascade_stiff.rel"),
            "--engine simulate --precision 2e-4 --threads 1",
        ),
        (
            "simulate: stiff cascades, 2 threads",
            example("cascade_stiff.rel"),
            "--engine simulate --precision 2e-4 --threads 2",
        ),
    ]
}

/// One run's seconds, peak memory in MB, and JSON.
fn run(model: &Path, options: &str) -> std::io::Result<(f64, Option<f64>, serde_json::Value)> {
    let start = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_relc"));
    let mut child = command
        .arg(model)
        .args(options.split_whitespace())
        .args(["--format", "json"])
        .stdout(Stdio::piped())
        .spawn()?;
    let mut output = Vec::new();
    child.stdout.take().map(|mut stdout| stdout.read_to_end(&mut output)).transpose()?;
    let memory = wait(child)?;
    Ok((start.elapsed().as_secs_f64(), memory, serde_json::from_slice(&output)?))
}

#[cfg(target_os = "linux")]
fn wait(child: std::process::Child) -> std::io::Result<Option<f64>> {
    // SAFETY: all zeros is a valid `rusage`, and both pointers outlive the call.
    let (waited, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(child.id() as libc::pid_t, &mut 0, 0, &mut usage), usage)
    };
    if waited < 0 { Err(std::io::Error::last_os_error()) } else { Ok(Some(usage.ru_maxrss as f64 * 1024.0 / 1e6)) }
}

#[cfg(not(target_os = "linux"))]
fn wait(mut child: std::process::Child) -> std::io::Result<Option<f64>> {
    child.wait().map(|_| None)
}

fn main() -> std::io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&String> = arguments.iter().filter(|word| !word.starts_with('-')).collect();
    let folder = tempfile::tempdir()?;
    println!("| Benchmark | Seconds | Peak MB | States | Last value |\n|---|--:|--:|--:|--:|");
    for (name, model, options) in rows() {
        if !words.is_empty() && !words.iter().any(|word| name.contains(*word)) {
            continue;
        }
        let mut path = Path::new(env!("CARGO_MANIFEST_DIR")).join(&model);
        if model.contains(';') {
            path = folder.path().join(if model.starts_with("toplevel") { "model.dft" } else { "model.rel" });
            std::fs::write(&path, model)?;
        }
        // The least of up to ten runs, for as long as they take under three seconds in all.
        let (start, mut best) = (Instant::now(), run(&path, options)?);
        for _ in (1..10).take_while(|_| start.elapsed().as_secs() < 3) {
            best.0 = best.0.min(run(&path, options)?.0);
        }
        let (seconds, memory, output) = best;
        let value =
            output["results"].as_array().and_then(|results| results.last()?["upper"].as_f64()).unwrap_or(f64::NAN);
        let memory = memory.map_or(String::new(), |memory| format!("{memory:.0}"));
        println!("| {name} | {seconds:.4} | {memory} | {} | {value:.6e} |", output["stats"]["states"]);
    }
    Ok(())
}
