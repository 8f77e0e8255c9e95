//! Sweeps, shards, sensitivities and requirements.

use std::process::Command;

use crate::support::{Scratch, assert_close, finish, number, relc_on, results};

const BANK: &str = "param n = 2; param rate = 1e-3/h; param covered = 1.0; mission 100 h;
component Unit { count = n; rate = rate; coverage = covered; } top T = working(Unit) == 0;";
const GRID: [&str; 4] = ["--sweep", "n=1..3", "--sweep", "rate=1e-5/h..1e-2/h:4:log"];

#[test]
fn a_sweep_covers_the_grid_in_order() {
    let results = results(BANK, &GRID);
    let grid = (1..=3).flat_map(|n| [1e-5, 1e-4, 1e-3, 1e-2_f64].map(|rate| (n, rate)));
    assert_eq!(results.len(), 12);
    for (result, (n, rate)) in results.iter().zip(grid) {
        assert_eq!(result["parameters"], serde_json::json!({"n": n, "rate": rate}));
        assert_close(number(&result["value"]), (-(-100.0 * rate).exp_m1()).powi(n), 1e-9);
    }
}

#[test]
fn a_faulty_point_is_named_and_the_others_are_kept() {
    let run = relc_on(BANK, &["--sweep", "covered=0.5,1.5,1", "--format", "csv"]).exits(1).says("covered = 1.5");
    assert_eq!(run.stdout.lines().count(), 3);
    relc_on(BANK, &["--sweep", "m=1..3"]).exits(2);
}

#[test]
#[ignore = "needs GNU parallel; .ci/run installs it and runs this"]
fn shards_under_gnu_parallel_add_up_to_the_whole() {
    let scratch = Scratch::with(&[("bank.rel", BANK)]);
    let sweep = [&["bank.rel", "--format", "csv"], &GRID[..]].concat();
    let mut parallel = Command::new("parallel");
    parallel
        .current_dir(scratch.path(""))
        .env("PARALLEL_HOME", scratch.path(""))
        .args(["--quote", env!("CARGO_BIN_EXE_relc")]);
    parallel.args(&sweep).args(["--shard", "{}/5", ":::", "1", "2", "3", "4", "5"]);
    let rows = |csv: String| {
        let mut rows: Vec<String> = csv.lines().filter(|line| !line.starts_with("n,")).map(str::to_owned).collect();
        rows.sort();
        rows
    };
    let whole = rows(scratch.relc(&sweep).exits(0).stdout);
    assert_eq!((whole.len(), rows(finish(parallel, b"").exits(0).stdout)), (12, whole));
    assert!(rows(scratch.relc(&[&sweep[..], &["--shard", "13/13"]].concat()).exits(0).stdout).is_empty());
}

#[test]
fn sensitivities_match_the_derivatives_even_beside_one() {
    let result = &results(BANK, &["--measure", "reliability", "--set", "rate=1e-9/h", "--sensitivity"])[0];
    let derivative = |name: &str| {
        let rows = result["sensitivities"].as_array().unwrap();
        number(&rows.iter().find(|row| row["parameter"] == name).unwrap()["derivative"])
    };
    let p = -(-1e-7_f64).exp_m1();
    assert_close(derivative("rate"), -200.0 * p * (1.0 - p), 1e-5);
    assert_close(derivative("n"), p * p - p * p * p, 1e-5);
    assert_close(derivative("covered"), 2.0 * p * (1.0 - p), 1e-5);
}

#[test]
fn a_sensitivity_keeps_its_digits_just_below_one() {
    let model = "param works = 0.9999999999999; component A { probability = 1 - works; } top T = A;";
    assert_close(number(&results(model, &["--sensitivity"])[0]["sensitivities"][0]["derivative"]), -1.0, 1e-6);
}

#[test]
fn requirements_are_judged_on_the_safe_side() {
    relc_on(BANK, &["--require", "unreliability < 0.01", "--require", "mttf >= 2 month"]).exits(0);
    relc_on(BANK, &["--require", "mttf > 1 year"]).exits(4).says("is not met: the mttf of T is 1500 h");
    relc_on(BANK, &["--require", "unreliability < 0.01", "--sweep", "n=1,2"]).exits(4).says("with n = 1");
    relc_on(BANK, &["--require", "unreliability < 1 h"]).exits(2);
    let open = "toplevel T; T pand N O; F fdep X N O; X lambda=1; N lambda=0; O lambda=0;";
    for (test, status) in [("unreliability < 0.7", 0), ("unreliability < 0.5", 4), ("unreliability > 0.5", 4)] {
        relc_on(open, &["--time", "1", "--require", test]).exits(status);
    }
}
