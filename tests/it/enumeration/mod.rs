//! The `bdd` and `ctmc` engines against enumeration of all outcomes, on random models with coverage and levels.

mod model;

use serde_json::Value;

use crate::agreement::seeds;
use crate::support::{number, results};
use model::{Model, Outcome, Term};

fn models(is_coherent: bool) -> impl Iterator<Item = Model> {
    seeds(40).map(move |seed| Model::random(seed, is_coherent))
}

/// The mean of `value`, with one place of the outcome held at a value if that is given.
fn mean(model: &Model, held: Option<(usize, usize)>, value: impl Fn(&Outcome) -> f64) -> f64 {
    let mut chances = model.chances();
    if let Some((place, value)) = held {
        chances[place] = (0..chances[place].len()).map(|it| f64::from(it == value)).collect();
    }
    let chance = |outcome: &Outcome| outcome.iter().zip(&chances).map(|(&value, chances)| chances[value]).product();
    let possible = model.outcomes().into_iter().map(|it| (chance(&it), it)).filter(|it: &(f64, _)| it.0 > 0.0);
    possible.map(|(chance, outcome)| chance * value(&outcome)).sum()
}

fn unavailability(model: &Model, held: Option<(usize, usize)>) -> f64 {
    mean(model, held, |it| 1.0 - model.covered(it, None) * (1.0 - model.value(&model.top, it)))
}

#[track_caller]
fn check(model: &Model, what: &str, got: &Value, expected: f64) {
    assert!(
        (number(got) - expected).abs() <= 1e-9 * expected.abs() + 1e-12,
        "{what} is {got}, not {expected}:\n{model}"
    );
}

fn solve(model: &Model, arguments: &str) -> Vec<Value> {
    println!("{model}{arguments}\n");
    results(&model.to_string(), &arguments.split(' ').collect::<Vec<_>>())
}

fn rows(result: &Value) -> &[Value] {
    result["rows"].as_array().expect("there are rows")
}

#[test]
fn engines_agree_with_enumeration() {
    for model in models(false).chain(models(true)) {
        let (down, uncovered) = (unavailability(&model, None), mean(&model, None, |it| 1.0 - model.covered(it, None)));
        let performance = mean(&model, None, |it| model.covered(it, None) * model.value(&model.performance, it));
        for engine in ["bdd", "bdd --no-optimize", "ctmc", "auto"] {
            for result in solve(&model, &format!("--measure unavailability,uncovered,performance --engine {engine}")) {
                let measure = result["measure"].as_str().expect("a result has a measure");
                let expected = [("unavailability", down), ("uncovered", uncovered), ("performance", performance)];
                let expected = expected.iter().find(|it| it.0 == measure).expect("it was asked for").1;
                check(&model, &format!("{measure} by {engine}"), &result["value"], expected);
            }
        }
    }
}

#[test]
fn a_performance_has_the_enumerated_distribution() {
    for model in models(false) {
        let result = &solve(&model, "--measure performance --engine bdd")[0];
        for row in rows(result) {
            let level = number(&row["level"]);
            let reaches = |it: &Outcome| {
                let covered = model.covered(it, None);
                covered * f64::from(model.value(&model.performance, it) >= level)
                    + (1.0 - covered) * f64::from(level <= 0.0)
            };
            check(&model, &format!("the chance of {level} or more"), &row["at_least"], mean(&model, None, reaches));
        }
        check(&model, "the sum", &rows(result).iter().map(|row| number(&row["probability"])).sum::<f64>().into(), 1.0);
    }
}

#[test]
fn importance_is_that_of_one_unit() {
    for model in models(false) {
        let (result, top) = (&solve(&model, "--measure importance --engine bdd")[0], unavailability(&model, None));
        for (index, class) in model.classes.iter().enumerate() {
            let [working, failed] = [0, 1].map(|value| unavailability(&model, Some((model.place(index), value))));
            let Some(row) = rows(result).iter().find(|row| row["event"] == format!("C{index}")) else {
                check(&model, "the importance of a class with no row", &0.0.into(), failed - working);
                continue;
            };
            check(&model, "a probability", &row["probability"], class.chance);
            check(&model, "Birnbaum importance", &row["birnbaum"], failed - working);
            if top > 1e-12 {
                check(&model, "criticality", &row["criticality"], (top - working) / top);
                check(&model, "diagnostic importance", &row["diagnostic"], class.chance * failed / top);
                check(&model, "RAW", &row["raw"], failed / top);
                check(&model, "1 / RRW", &number(&row["rrw"]).recip().into(), working / top);
            }
        }
    }
}

#[test]
fn griffith_importance_is_the_gain_from_one_level() {
    for model in models(false) {
        for (name, term, is_top) in [("T", &model.top, true), ("P", &model.performance, false)] {
            let result = &solve(&model, &format!("--measure griffith --engine bdd --top {name}"))[0];
            let worth = |term: &Term, held, spared| {
                let value = |it: &Outcome| if is_top { 1.0 - model.value(term, it) } else { model.value(term, it) };
                mean(&model, Some(held), |it| model.covered(it, spared) * value(it))
            };
            let compare = |component: String, level: usize, expected: f64| {
                let row = rows(result).iter().find(|row| row["component"] == component && row["level"] == level);
                let what = format!("level {level} of {component} for {name}");
                check(&model, &what, row.map_or(&0.0.into(), |row| &row["griffith"]), expected);
            };
            for class in 0..model.classes.len() {
                let place = model.place(class);
                compare(format!("C{class}"), 2, worth(term, (place, 0), None) - worth(term, (place, 1), Some(class)));
            }
            for (index, chances) in model.levels.iter().enumerate() {
                let at = |level| worth(term, (model.place(model.classes.len()) + index, level), None);
                (2..chances.len()).for_each(|level| compare(format!("M{index}"), level, at(level) - at(level - 1)));
            }
        }
    }
}

#[test]
fn cut_sets_are_the_minimal_bags() {
    for model in models(false).chain(models(true)) {
        let (first_level, levels) = (model.place(model.classes.len()), model.levels.len());
        let harm = |outcome: &Outcome| {
            let drops =
                model.levels.iter().zip(&outcome[first_level..]).map(|(chances, level)| chances.len() - 1 - level);
            let coins = outcome[first_level + levels..].iter().copied();
            model.own_failures(outcome).into_iter().chain(drops).chain(coins).collect::<Vec<usize>>()
        };
        let is_cut = |it: &&Outcome| !it[first_level..][..levels].contains(&0) && model.value(&model.top, it) == 1.0;
        let mut cuts: Vec<Vec<usize>> = model.outcomes().iter().filter(is_cut).map(harm).collect();
        cuts.sort();
        let mut minimal: Vec<Vec<usize>> = Vec::new();
        for cut in cuts {
            if !minimal.iter().any(|smaller| smaller.iter().zip(&cut).all(|(a, b)| a <= b)) {
                minimal.push(cut);
            }
        }
        check(&model, "the number of cut sets", &solve(&model, "--measure cutsets")[0]["value"], minimal.len() as f64);
    }
}

#[test]
fn approximate_coverage_encloses_the_value() {
    for model in models(true) {
        let (result, exact) = (&solve(&model, "--engine bdd --approximate-coverage")[0], unavailability(&model, None));
        let (lower, upper) = (number(&result["lower"]), number(&result["upper"]));
        assert!(lower <= exact + 1e-12 && exact <= upper + 1e-12, "{exact} is not in {result}:\n{model}");
        assert!(upper <= 2.0 * exact + 1e-12, "{result} is looser than the sum of its two parts:\n{model}");
    }
}
