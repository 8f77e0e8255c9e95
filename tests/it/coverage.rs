//! Coverage, levels, cut sets and importance, against the papers' true values and closed forms.

use serde_json::Value;

use crate::support::{assert_close, number, relc, relc_on, results, value};

fn example(arguments: &str) -> Value {
    let command = format!("examples/{arguments} --format json");
    relc(&command.split(' ').collect::<Vec<_>>()).json()["results"][0].take()
}

#[track_caller]
fn row<'a>(result: &'a Value, keys: &[(&str, Value)]) -> &'a Value {
    let mut rows = result["rows"].as_array().expect("there are rows").iter();
    rows.find(|row| keys.iter().all(|(key, value)| row[key] == *value)).expect("there is such a row")
}

#[test]
fn the_papers_examples_have_their_true_values() {
    for (arguments, field, expected) in [
        ("quadruplex.rel", "value", 6.582625326e-11),
        ("quadruplex.rel --measure uncovered", "value", 6.508504492e-11),
        ("quadruplex.rel --approximate-coverage", "upper", 6.614697950e-11),
        ("quadruplex_forced.rel", "value", 1.238791467e-10),
        ("quadruplex_forced.rel --measure uncovered", "value", 1.238791467e-10),
        ("quadruplex_forced.rel --approximate-coverage", "upper", 1.249410813e-10),
        ("two_of_three.rel --measure uncovered", "value", 0.0694),
        ("two_of_three.rel --measure reliability", "value", 0.8622),
        ("bridge.rel --top BelowAcceptable --measure reliability", "value", 0.57472),
        ("bridge.rel --top BelowGood --measure reliability", "value", 0.55947),
        ("bridge.rel --measure performance", "value", 56.862),
        ("parallel_processor.rel --measure reliability", "value", 0.6554494033),
        ("parallel_processor.rel --measure reliability --set covered=1", "value", 0.7604763199),
    ] {
        assert_close(number(&example(&format!("{arguments} --engine bdd"))[field]), expected, 1e-9);
    }
}

#[test]
fn the_bridge_has_its_true_griffith_importance() {
    let (acceptable, good) =
        (&[(1, 2, 0.0776), (3, 2, 0.0128), (1, 3, 0.0)], &[(2, 2, 0.1752), (1, 5, 0.0075), (4, 4, 0.0025)]);
    for (top, entries) in [("BelowAcceptable", acceptable), ("BelowGood", good)] {
        let result = example(&format!("bridge.rel --measure griffith --top {top}"));
        for &(link, level, expected) in entries {
            let row = row(&result, &[("component", format!("Link[{link}]").into()), ("level", level.into())]);
            assert_close(number(&row["griffith"]), expected, 1e-12);
        }
    }
}

#[test]
fn a_large_group_matches_the_recurrence_for_its_count() {
    let mut counts = vec![1.0];
    for unit in 1..=200 {
        let works = (-(1.0 + f64::from(unit) / 200.0) * 0.3).exp();
        let step = |failed: usize| {
            counts.get(failed).map_or(0.0, |it| it * works)
                + failed.checked_sub(1).map_or(0.0, |it| counts[it] * (1.0 - works))
        };
        counts = (0..=counts.len()).map(step).collect();
    }
    let (mut log_covered, mut expected) = (0.0, 0.0);
    for (failed, chance) in counts.iter().enumerate() {
        log_covered += (failed as f64 * -1e-7).ln_1p();
        expected += chance * if failed > 100 { 1.0 } else { -f64::exp_m1(log_covered) };
    }
    assert_close(number(&example("large_group.rel")["value"]), expected, 1e-9);
}

#[test]
fn sums_over_large_classes_match_a_convolution() {
    let binomial = |units: i32, p: f64| -> Vec<f64> {
        let ways = |k: i32| (0..k).map(|i| f64::from(units - i) / f64::from(i + 1)).product::<f64>();
        (0..=units).map(|k| ways(k) * p.powi(k) * (1.0 - p).powi(units - k)).collect()
    };
    let model = "component A { count = 60; probability = 0.1; } component B { count = 40; probability = 0.3; }
        component C { count = 2; probability = 0.5; }
        let margin = 2 * failed(A) - failed(B) + 3 * failed(C);
        top T = margin >= 25; performance P = margin;";
    let mut expected = 0.0;
    for (a, first) in binomial(60, 0.1).into_iter().enumerate() {
        for (b, second) in binomial(40, 0.3).into_iter().enumerate() {
            let enough = binomial(2, 0.5).into_iter().enumerate().filter(|(c, _)| 2 * a + 3 * c >= 25 + b);
            expected += first * second * enough.map(|it| it.1).sum::<f64>();
        }
    }
    assert_close(value(model, &["--engine", "bdd"]), expected, 1e-11);
    assert_close(value(model, &["--engine", "bdd", "--measure", "performance"]), 3.0, 1e-11);
}

#[test]
fn lifetimes_keep_their_digits_in_both_tails() {
    let at = |attributes: &str, measure: &str, time: &str| {
        let model = format!("component A {{ {attributes}; }} top T = failed(A) >= 1;");
        value(&model, &["--engine", "bdd", "--measure", measure, "--time", time])
    };
    assert_close(at("lifetime = erlang(3, 1/h)", "unreliability", "1e-6"), 1e-18 / 6.0 * (1.0 - 0.75e-6), 1e-11);
    assert_close(at("lifetime = erlang(3, 1/h)", "reliability", "100"), 5101.0 * (-100.0_f64).exp(), 1e-12);
    assert_close(at("lifetime = weibull(2, 1000 h)", "unreliability", "1e-6"), 1e-18, 1e-12);
    assert_close(
        at("lifetime = lognormal(1 h, 0.1)", "reliability", "2.718281828459045"),
        7.619853024160527e-24,
        1e-11,
    );
    assert_close(at("count = 1000000; rate = 1e-24/h", "unreliability", "1"), 1e-18, 1e-12);
    assert_close(at("rate = 1/h; repair = 1e-18/h", "availability", "1000"), 1e-18, 1e-12);
}

#[test]
fn repair_with_coverage_or_phases_agrees_with_the_chain() {
    let model = "component A { count = 2; rate = 0.3/h; repair = 1/h; coverage = 0.9; }
        component B { lifetime = erlang(2, 1/h); repair = 2/h; }
        component C { probability = 0.4; repair = 0.5/h; coverage = 0.7; }
        component D { rate = 0.1/h; }
        multistate M { levels = 3; 3 -> 2 at 1/h; 2 -> 3 at 1/h; 2 -> 1 at 0.2/h; 2 -> uncovered at 0.1/h; }
        gate G = C and B;
        fdep D -> B;
        fdep level(M) == 2 -> G;
        top T = failed(A) + level(M) == 3 xor G;";
    let by = |engine| value(model, &["--measure", "unavailability", "--time", "2", "--engine", engine]);
    assert_close(by("bdd"), by("ctmc"), 1e-9);
}

#[test]
fn what_is_coupled_in_time_is_refused_by_name() {
    let parts = "component A { rate = 1/h; } component B { rate = 2/h; repair = 1/h; } component C { rate = 3/h; }";
    for (rest, named) in [
        ("top T = pand(A, C);", "`pand`"),
        ("seq C, A; top T = A;", "`seq`"),
        ("mutex A or B, C; top T = A;", "`mutex`"),
        ("inhibit C -> A; top T = A;", "inhibition"),
        ("cascade C -> A with 0.5; top T = A;", "cascade onto `A`"),
        ("fdep B -> A; top T = A;", "trigger"),
        ("fdep not C -> A; top T = A;", "trigger"),
        ("failure A + B { rate = 1/h; } top T = B;", "joint failure of `B`"),
        ("flc G { members = [B, C]; coverage = [0.9, 0.5]; } top T = A;", "coverage of `G`"),
        ("component D { rate = 1/h; coverage = 0.5; } fdep C -> D; top T = A;", "coverage of `D`"),
        ("component D { rate = 1/h; coverage = if C then 1 else 0.5; } top T = A;", "coverage of `D`"),
        ("component D { rate = if C then 1/h else 2/h; } top T = D;", "rate of `D`"),
        ("component D { count = 2; active = 1; dormancy = 0; rate = 1/h; } top T = failed(D) == 2;", "dormant"),
        (
            "component D { rate = 1/h; repair = 1/h; } crew K { members = [B, D]; policy = shared; size = 1; } top T = B;",
            "`K`",
        ),
    ] {
        let run =
            relc_on(&format!("{parts} {rest}"), &["--engine", "bdd", "--measure", "unavailability", "--time", "1"]);
        assert_ne!(run.status, 0, "{rest}");
        run.says(named).says("--engine");
    }
}

#[test]
fn approximate_coverage_needs_a_coherent_tree() {
    let model =
        "component A { probability = 0.1; coverage = 0.9; } component B { probability = 0.2; } top T = A and not B;";
    assert_ne!(relc_on(model, &["--approximate-coverage"]).says("not coherent").status, 0);
}

#[test]
fn importance_keeps_its_sign_and_its_infinities() {
    let model = "component A { probability = 0.1; } component B { probability = 0.2; } top T = A and not B;";
    let result = &results(model, &["--measure", "importance"])[0];
    let (a, b) = (row(result, &[("event", "A".into())]), row(result, &[("event", "B".into())]));
    for (found, expected) in
        [(&a["birnbaum"], 0.8), (&a["raw"], 10.0), (&a["rrw"], f64::INFINITY), (&b["birnbaum"], -0.1)]
    {
        assert_close(number(found), expected, 1e-14);
    }
    let alone = &results("component A { probability = 1e-18; } top T = A;", &["--measure", "importance"])[0];
    assert_close(number(&alone["rows"][0]["raw"]), 1e18, 1e-14);
}

#[test]
fn cut_sets_are_bags_with_common_causes_as_events() {
    let result = example("two_trains.rel --measure cutsets");
    assert_eq!(result["value"], 6.0);
    let chance = -(-0.05_f64).exp_m1();
    let diesels = row(&result, &[("events", vec!["Diesel"].into()), ("units", vec![2].into())]);
    assert_close(number(&diesels["probability"]), chance * chance * (3.0 - 2.0 * chance), 1e-12);
    let common = row(&result, &[("events", vec!["Pumps[*]"].into())]);
    assert_close(number(&common["share"]), -(-0.01_f64).exp_m1() / number(&example("two_trains.rel")["value"]), 1e-12);
    assert_eq!(example("two_trains.rel --measure cutsets --max-order 1")["value"], 1.0);
}

#[test]
fn cut_sets_need_no_independent_events() {
    for (name, count) in [("computing_modules.rel", 2701.0), ("double_ring.rel", 32405.0)] {
        let result = example(&format!("{name} --measure cutsets"));
        assert_eq!(result["value"], count);
        assert_eq!(result["rows"][0]["probability"], Value::Null);
    }
    relc(&["examples/cooling.rel", "--measure", "cutsets"]).exits(0).says("no account of order");
}
