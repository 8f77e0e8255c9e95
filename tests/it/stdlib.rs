//! Each block and function of the standard library against a closed form.

use crate::support::{assert_close, number, relc_on, value};

/// The rate, per hour, that the models call `r`, and the time at which they are judged.
const RATE: f64 = 1e-3;
const TIME: f64 = 400.0;

/// Solves a model that has no warnings.
#[track_caller]
fn solve(module: &str, declarations: &str, measure: &str) -> f64 {
    let model = format!("import std.{module}; let r = {RATE}/h; mission {TIME} h; {declarations}");
    let run = relc_on(&model, &["--measure", measure, "--format", "json"]);
    assert_eq!(run.stderr, "", "{declarations}");
    number(&run.json()["results"][0]["value"])
}

#[track_caller]
fn check(module: &str, measure: &str, cases: &[(&str, f64)]) {
    for (block, expected) in cases {
        assert_close(solve(module, &format!("instance It = {block}; top T = It;"), measure), *expected, 1e-8);
    }
}

/// The chance that a unit lasts, and that it does not.
fn unit() -> (f64, f64) {
    ((-RATE * TIME).exp(), -(-RATE * TIME).exp_m1())
}

#[test]
fn redundancy() {
    let (p, q) = unit();
    let two_of_three = 3.0 * p * p - 2.0 * p.powi(3);
    let cases = [
        ("Series(3, r)", p.powi(3)),
        ("Parallel(3, r)", 1.0 - q.powi(3)),
        ("Parallel(2, r, coverage = 0.9)", p * p + 2.0 * 0.9 * p * q),
        ("KOutOfN(3, 4, r)", p.powi(4) + 4.0 * p.powi(3) * q),
        ("Tmr(r)", two_of_three),
        ("Tmr(r, voter = r)", two_of_three * p),
        ("Voting(5, r)", p.powi(5) + 5.0 * p.powi(4) * q + 10.0 * p.powi(3) * q * q),
        ("TmrSimplex(r)", 1.5 * p - 0.5 * p.powi(3)),
    ];
    check("redundancy", "reliability", &cases);
    check("redundancy", "steady-unavailability", &[("Parallel(2, r, repair = 9 * r)", 0.01)]);
    let mixed = "component A { rate = r; } component B { count = 2; rate = r; } top T = k_of_n(2, [A, B]);";
    assert_close(solve("redundancy", mixed, "reliability"), two_of_three, 1e-9);
}

#[test]
fn standby() {
    let cases = [
        ("ColdStandby(r, spares = 2)", 3.0 / RATE),
        ("ColdStandby(r, spares = 1, active = 4)", 2.0 / (4.0 * RATE)),
        ("ColdStandby(r, repair = 10 * r)", 12.0 / RATE),
        ("WarmStandby(r, 0.25, spares = 2)", (1.0 / 1.5 + 1.0 / 1.25 + 1.0) / RATE),
        ("SwitchedStandby(r, success = 0.9)", 1.9 / RATE),
    ];
    check("standby", "mttf", &cases);
}

#[test]
fn raid() {
    let (l, m) = (RATE, 0.1);
    let single = |n: f64, error: f64| (((n - 1.0) + n * (1.0 - error)) * l + m) / (n * l * ((n - 1.0) * l + error * m));
    // The mean times to go from no failed disk to one, from one to two, and from two to three.
    let first = 1.0 / (6.0 * l);
    let second = (1.0 + m * first) / (5.0 * l);
    let double = first + second + (1.0 + m * second) / (4.0 * l);
    let cases = [
        ("Raid0(4, r)", 1.0 / (4.0 * l)),
        ("Raid1(2, r, 10 h)", single(2.0, 0.0)),
        ("Raid5(5, r, 10 h)", single(5.0, 0.0)),
        ("Raid5(5, r, 10 h, read_error = 0.02)", single(5.0, 0.02)),
        ("Raid6(6, r, 10 h)", double),
        ("ErasureCoded(6, 2, r, 10 h)", double),
    ];
    check("raid", "mttf", &cases);
    let cubed = |block: &str| solve("raid", &format!("instance It = {block}; top T = It;"), "reliability").powi(3);
    let stripes = [
        ("Raid10(3, r, 10 h)", cubed("Raid1(2, r, 10 h)")),
        ("Raid50(3, 5, r, 10 h)", cubed("Raid5(5, r, 10 h)")),
        ("Raid60(3, 6, r, 10 h)", cubed("Raid6(6, r, 10 h)")),
    ];
    check("raid", "reliability", &stripes);
}

#[test]
fn coverage() {
    let ((p, q), first) = (unit(), (-2.0 * RATE * 5.0).exp());
    let triplex = |first: f64| p.powi(3) + 3.0 * p * p * q * first + 3.0 * p * q * q * first * 0.9;
    check(
        "coverage",
        "reliability",
        &[("NearCoincident(3, r, 5 h, 0.9)", triplex(first)), ("OneOnOne(3, r, 0.9)", triplex(1.0))],
    );
}

#[test]
fn network() {
    let (p, _) = unit();
    check(
        "network",
        "reliability",
        &[("Bridge(r)", 2.0 * p.powi(2) + 2.0 * p.powi(3) - 5.0 * p.powi(4) + 2.0 * p.powi(5))],
    );
    let unequal = "component L[i in 1..5] { probability = i / 10; } top T = bridge(L[1], L[2], L[3], L[4], L[5]);";
    let across_works = (1.0 - 0.1 * 0.2) * (1.0 - 0.4 * 0.5);
    let across_failed = 1.0 - (1.0 - 0.9 * 0.6) * (1.0 - 0.8 * 0.5);
    assert_close(solve("network", unequal, "reliability"), 0.7 * across_works + 0.3 * across_failed, 1e-9);
}

#[test]
fn iec61508() {
    // The mean of exp(-k r t) over the interval between proof tests.
    let mean = |k: f64| -(-k * RATE * TIME).exp_m1() / (k * RATE * TIME);
    let averages = [
        ("OneOutOfOne(r)", 1.0 - mean(1.0)),
        ("OneOutOfTwo(r, beta = 0.1)", 1.0 - 2.0 * mean(1.0) + mean(1.9)),
        ("TwoOutOfThree(r, beta = 0.1)", 1.0 - 3.0 * mean(1.9) + 2.0 * mean(2.8)),
    ];
    check("iec61508", "interval-unavailability", &averages);
    // Long after the start, a detected failure is present with the chance dd mttr / (1 + dd mttr).
    let channel = 1.0 - unit().0 / (1.0 + 5.0 * RATE * 8.0);
    let points = [
        ("OneOutOfOne(r, dd = 5 * r)", channel),
        ("OneOutOfTwo(r, dd = 5 * r)", channel.powi(2)),
        ("MOutOfN(2, 3, r, dd = 5 * r)", 3.0 * channel.powi(2) - 2.0 * channel.powi(3)),
    ];
    check("iec61508", "unavailability", &points);
    // If every detected failure is common, both channels are down for dd / (dd + 2 / mttr) of the time.
    let common = "import std.iec61508; instance It = OneOutOfTwo(0/h, dd = 1 / (8 h), beta_d = 1); top T = It;";
    assert_close(value(common, &["--measure", "steady-unavailability"]), 1.0 / 3.0, 1e-9);
}
