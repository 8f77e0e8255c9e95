//! Models at the edges of the language, on every exact engine that takes them.

use relc::Measure::{self, *};
use relc::{Engine, ErrorKind, Kind, Loader, Request};

use crate::support::assert_close;

const INFINITE: f64 = f64::INFINITY;

/// Checks measures of `T` at one time. The planner must answer; an engine that is named may refuse.
#[track_caller]
fn check(text: &str, time: f64, expected: &[(Measure, f64)]) {
    let model = Loader::new().text("model.rel", text).load().unwrap_or_else(|error| panic!("{error}"));
    for engine in [Engine::Auto, Engine::Bdd, Engine::Ctmc, Engine::Imc] {
        for (optimize, &(measure, expected)) in
            [true, false].into_iter().flat_map(|on| expected.iter().map(move |case| (on, case)))
        {
            println!("{text}: {measure:?} at {time:e} by {engine:?}, optimize {optimize}");
            match model.solve(&Request::new(measure).top("T").times([time]).engine(engine).optimize(optimize)) {
                Ok(results) => {
                    assert_eq!(results.answers[0].figure.kind, Kind::Exact);
                    assert_close(results.answers[0].figure.lower, expected, 1e-9);
                }
                Err(error) => assert!(engine != Engine::Auto && error.kind == ErrorKind::Unsupported, "{error}"),
            }
        }
    }
}

fn failed_by(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

#[test]
fn a_top_that_is_always_true() {
    for top in ["true", "A or not A", "all()", "failed(A) >= 0", "atleast(0, A)"] {
        for time in [0.0, 1.0, 1e12] {
            let expected = [
                (Unreliability, 1.0),
                (Availability, 0.0),
                (IntervalAvailability, 0.0),
                (SteadyUnavailability, 1.0),
                (Mttf, 0.0),
                (FailureFrequency, 0.0),
            ];
            check(&format!("component A {{ rate = 1/h; repair = 2/h; }} top T = {top};"), time, &expected);
        }
    }
}

#[test]
fn a_top_that_is_never_true() {
    for top in ["false", "A and not A", "any()", "failed(A) >= 2", "Z", "pand(A, Z)", "spare(A, Z)"] {
        for time in [0.0, 1.0, 1e12] {
            let expected = [
                (Unreliability, 0.0),
                (Reliability, 1.0),
                (Unavailability, 0.0),
                (SteadyUnavailability, 0.0),
                (Mttf, INFINITE),
            ];
            check(
                &format!("component A {{ rate = 1/h; }} component Z {{ rate = 0/h; }} top T = {top};"),
                time,
                &expected,
            );
        }
    }
}

#[test]
fn one_event_at_extreme_rates_and_times() {
    for rate in [0.0, 1e-18, 1.0, 1e9] {
        for time in [0.0, 1e-9, 1.0, 1e12] {
            let expected =
                [(Unreliability, failed_by(rate * time)), (Reliability, (-rate * time).exp()), (Mttf, 1.0 / rate)];
            check(&format!("component A {{ rate = {rate:e}/h; }} top T = A;"), time, &expected);
        }
    }
}

#[test]
fn one_repairable_event_at_extreme_rates_and_times() {
    for (rate, repair) in [(1e-18, 1e9), (1e9, 1e-18), (1e9, 1e9), (1e-18, 1e-18)] {
        let (sum, text) =
            (rate + repair, format!("component A {{ rate = {rate:e}/h; repair = {repair:e}/h; }} top T = A;"));
        for time in [0.0, 1.0, 1e12] {
            let up = (repair + rate * f64::exp(-sum * time)) / sum;
            check(
                &text,
                time,
                &[
                    (Unavailability, rate / sum * failed_by(sum * time)),
                    (Availability, up),
                    (Unreliability, failed_by(rate * time)),
                ],
            );
        }
        check(
            &text,
            1.0,
            &[
                (SteadyUnavailability, rate / sum),
                (FailureFrequency, rate * repair / sum),
                (MeanDownTime, 1.0 / repair),
            ],
        );
    }
}

#[test]
fn extreme_rates_under_dynamic_gates() {
    let parts = "component Slow { rate = 1e-18/h; dormancy = 0; } component Fast { rate = 1e9/h; dormancy = 0; }";
    for top in ["pand(Fast, Slow)", "spare(Fast, Slow)", "spare(Slow, Fast)"] {
        check(&format!("{parts} top T = {top};"), 1e12, &[(Unreliability, failed_by(1e-6))]);
        check(&format!("{parts} top T = {top};"), 0.0, &[(Unreliability, 0.0)]);
    }
    check(&format!("{parts} top T = spare(Slow, Fast);"), 1.0, &[(Mttf, 1e18), (Unreliability, 1e-18 * (1.0 - 1e-9))]);
    check(
        &format!("{parts} top T = pand(Slow, Fast);"),
        1e12,
        &[(Unreliability, 1e-27), (SteadyUnavailability, 1e-27), (Mttf, INFINITE)],
    );
}

#[test]
fn gates_above_and_beside_the_top_change_nothing() {
    let parts = "component A { rate = 1/h; } component B { rate = 2/h; } component C { rate = 3/h; } top T = A and B;";
    for extra in
        ["gate Above = T or C;", "gate Beside = pand(C, A);", "top Other = not T;", "gate Beside = spare(C, A);"]
    {
        check(
            &format!("{parts} {extra}"),
            1.0,
            &[(Unreliability, failed_by(1.0) * failed_by(2.0)), (Mttf, 1.5 - 1.0 / 3.0)],
        );
    }
}

#[test]
fn two_of_four_is_not_three_of_four() {
    let (p, q) = (failed_by(1e-5), f64::exp(-1e-5));
    let three = 4.0 * p.powi(3) * q + p.powi(4);
    for (least, chance, mean) in [(2, 6.0 * p * p * q * q + three, 7.0 / 12.0), (3, three, 13.0 / 12.0)] {
        let family = format!("component A[i in 1..4] {{ rate = 1/h; }} top T = atleast({least}, A[*]);");
        let class = format!("component A {{ count = 4; rate = 1/h; }} top T = failed(A) >= {least};");
        for text in [family, class] {
            check(&text, 1e-5, &[(Unreliability, chance), (Mttf, mean)]);
        }
    }
}

#[test]
fn a_shared_negated_gate() {
    let text =
        "component A { probability = 0.1; } component B { probability = 0.2; } component C { probability = 0.3; }
        component D { probability = 0.4; } gate G = A or B; gate N = not G; top T = N and C or not N and D or N and D;";
    check(
        text,
        1.0,
        &[(Unreliability, 0.72 * (1.0 - 0.7 * 0.6) + 0.28 * 0.4), (Unavailability, 0.72 * 0.58 + 0.28 * 0.4)],
    );
}

#[test]
fn a_tiny_chance_beside_a_negation() {
    let drawn = "component A { probability = 1e-18; } component B { probability = 0.5; }";
    check(&format!("{drawn} top T = A and not B;"), 1.0, &[(Unreliability, 5e-19), (Unavailability, 5e-19)]);
    check(&format!("{drawn} top T = not A or B;"), 1.0, &[(Reliability, 5e-19)]);
    let timed = "component A { rate = 1e-18/h; } component B { rate = 1/h; } top T = A and not B;";
    check(
        timed,
        1.0,
        &[(Unavailability, 1e-18 * f64::exp(-1.0)), (Unreliability, 1e-18 * failed_by(1.0)), (Mttf, INFINITE)],
    );
}
