//! The `bounds` engine, against the values of Suñé and Carrasco's method and against exact values.

use serde_json::Value;

use crate::agreement::seeds;
use crate::naive;
use crate::random::{Dice, Feature, Model};
use crate::support::{assert_close, number, relc, relc_on, value};

fn example(arguments: &str) -> Value {
    let command = format!("examples/{arguments} --engine bounds --format json");
    relc(&command.split(' ').collect::<Vec<_>>()).json()
}

fn ends(output: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| number(&output["results"][0][end]))
}

#[track_caller]
fn assert_encloses([lower, upper]: [f64; 2], exact: f64, context: &str) {
    assert!(
        lower <= exact * (1.0 + 1e-8) && exact * (1.0 - 1e-8) <= upper,
        "{exact} is not in {lower}..{upper}\n{context}"
    );
}

#[test]
fn the_three_methods_give_the_reference_bounds() {
    for (model, failures, states, lower, uppers) in [
        ("memory_modules", 2, 25, 6.5855299e-4, [6.5874919e-4, 6.5874919e-4, 6.7478429e-4]),
        ("computing_modules", 2, 325, 9.8419043e-5, [1.2877482e-4, 1.2877482e-4, 2.5101041e-3]),
        ("computing_modules", 3, 2922, 1.0025469e-4, [1.1190930e-4, 1.1190930e-4, 3.9777061e-4]),
        ("double_ring", 2, 1383, 1.1208108e-3, [1.1352729e-3, 1.1289715e-3, 1.6266564e-3]),
    ] {
        for (distance, upper) in ["estimate", "exact", "none"].into_iter().zip(uppers) {
            let output = example(&format!("{model}.rel --no-optimize --max-failures {failures} --distance {distance}"));
            assert_eq!(output["stats"]["states"], states);
            assert_close(ends(&output)[0], lower, 1e-7);
            assert_close(ends(&output)[1], upper, 1e-7);
        }
    }
}

#[test]
fn growth_reaches_the_precision() {
    for (model, exact) in
        [("computing_modules", 1.0118576e-4), ("double_ring", 1.1217625e-3), ("quadruplex", 6.582625326e-11)]
    {
        let [lower, upper] = ends(&example(&format!("{model}.rel --precision 1e-3")));
        assert_encloses([lower, upper], exact, model);
        assert!(upper - lower <= 1e-3 * lower, "{lower}..{upper}");
    }
}

#[test]
fn threads_do_not_change_the_result() {
    let with = |threads: u32| example(&format!("double_ring.rel --precision 1e-4 --threads {threads}"));
    assert_eq!(with(1), with(3));
}

#[test]
fn a_spent_budget_leaves_the_best_bounds_so_far() {
    let arguments = "examples/double_ring.rel --engine bounds --precision 1e-9 --memory-limit 4MB --format json";
    let run = relc(&arguments.split(' ').collect::<Vec<_>>()).exits(3).says("less precise");
    let [lower, upper] = ends(&serde_json::from_str(&run.stdout).expect("the bounds are printed"));
    assert_encloses([lower, upper], 1.1217625e-3, arguments);
    assert!(upper < 1.1 * lower);
}

#[test]
fn only_the_likely_draws_of_time_0_are_followed() {
    let model = "component Start[i in 1..40] { probability = 1e-4; } component Run { rate = 1e-3/h; }
        top T = atleast(2, Start[*]) or any(Start[*]) and Run;";
    let output = relc_on(model, &["--time", "10", "--engine", "bounds", "--format", "json"]).json();
    assert_encloses(ends(&output), value(model, &["--time", "10", "--engine", "bdd"]), model);
}

#[test]
fn a_mean_time_is_bounded_from_both_sides() {
    let model = "component Unit[i in 1..12] { rate = 0.5^i * 1/h; } top T = atleast(4, Unit[*]);";
    let output =
        relc_on(model, &["--measure", "mttf", "--engine", "bounds", "--precision", "0.05", "--format", "json"]).json();
    assert_encloses(ends(&output), value(model, &["--measure", "mttf"]), model);
    assert!(number(&output["stats"]["states"]) < 299.0, "{output}");
}

#[test]
fn bounds_enclose_the_exact_value_of_random_models() {
    let (mut partial, mut sharpened) = (0, 0);
    for seed in seeds(80) {
        let (model, mut dice) = (Model::random(seed, Feature::ALL), Dice(!seed));
        let (semantics, time) = (dice.pick(&["settled", "settled", "interleaved"]), dice.pick(&[0.01, 0.1, 1.0]));
        let Ok(graph) = naive::explore(&model, semantics == "interleaved") else { continue };
        let (down, up) = (graph.reward(|sight| f64::from(sight.top)), graph.reward(|sight| f64::from(!sight.top)));
        let (measure, exact) = match dice.below(8) {
            0 => ("mttf", graph.until_failure().time_in(&up)),
            1 => ("reliability", graph.until_failure().at(&up, time, false)),
            2 => ("unavailability", graph.at(&down, time, false)),
            3 => ("interval-availability", graph.at(&up, time, true)),
            _ => ("unreliability", graph.until_failure().at(&down, time, false)),
        };
        // The naive solver integrates open orders by coarse steps.
        let slack = if graph.has_choices() { 1e-3 } else { 1e-9 };
        for reach in [dice.pick(&["--max-failures 0", "--max-failures 1", "--max-failures 2"]), "--precision 0.5"] {
            let plain = dice.pick(&["", "--no-optimize"]);
            let widths = ["none", "estimate", "exact"].map(|distance| {
                let arguments = format!(
                    "--engine bounds --measure {measure} --time {time} --semantics {semantics} {reach} {plain} \
                     --distance {distance} --format json"
                );
                let run = relc_on(&model.rel(), &arguments.split_whitespace().collect::<Vec<_>>());
                let Ok(output) = serde_json::from_str(&run.stdout) else {
                    assert!(run.stderr.contains("E05") || run.stderr.contains("E0601"), "seed {seed}: {run:?}");
                    return 0.0;
                };
                let context = format!("seed {seed}: {arguments}\n{}", model.rel());
                let [lower, upper] = ends(&output);
                exact
                    .iter()
                    .for_each(|&it| assert_encloses([lower * (1.0 - slack), upper * (1.0 + slack)], it, &context));
                upper - lower
            });
            partial += usize::from(widths[0] > 1e-3 * exact[0]);
            sharpened += usize::from(widths[1] < 0.9 * widths[0]);
        }
    }
    assert!(partial >= 20 && sharpened >= 10, "only {partial} cases left states out, and {sharpened} used distances");
}
