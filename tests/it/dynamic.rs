//! Dynamic trees: the corners in which tools differ, repair, the case studies, and the agreement of the engines.

use serde_json::Value;

use crate::agreement::seeds;
use crate::random::{Feature, Model};
use crate::support::{Run, assert_close, number, relc, relc_on, value};

/// The chance that a rate of 1 fires by time 1, and that two and three in a row do.
const P: f64 = 0.632_120_558_828_557_7;
const TWO: f64 = 0.264_241_117_657_115_4;
const THREE: f64 = 0.080_301_397_071_394_2;

const EXACT_ENGINES: [&[&str]; 5] = [
    &["--engine", "auto"],
    &["--engine", "ctmc"],
    &["--engine", "ctmc", "--no-optimize"],
    &["--engine", "imc"],
    &["--engine", "imc", "--no-optimize"],
];

/// A Galileo file with the top `T`, and the usual events for the names that it leaves undefined.
fn tree(statements: &str) -> String {
    let statements: Vec<Vec<&str>> = statements.split(';').map(|it| it.split_whitespace().collect()).collect();
    let usual = [("A B X Y S", "lambda=1 dorm=1"), ("C", "lambda=1 dorm=0"), ("N O P Q", "lambda=0 dorm=1")];
    let mut text = String::from("toplevel T;\n");
    statements.iter().for_each(|words| text += &format!("{};\n", words.join(" ")));
    for (name, attributes) in usual.iter().flat_map(|(names, it)| names.split(' ').map(move |name| (name, it))) {
        if statements.iter().any(|words| words.contains(&name)) && statements.iter().all(|words| words[0] != name) {
            text += &format!("{name} {attributes};\n");
        }
    }
    text
}

fn ends(run: Run) -> Vec<f64> {
    let output = run.json();
    let of = |result: &Value| [number(&result["lower"]), number(&result["upper"])];
    output["results"].as_array().unwrap().iter().flat_map(of).collect()
}

/// Checks every exact engine. Under `settled`, `imc` may refuse by name.
#[track_caller]
fn check(model: &str, semantics: &str, question: &[&str], expected: [f64; 2], tolerance: f64) {
    for engine in EXACT_ENGINES {
        println!("{model}{semantics} {engine:?}");
        let run = relc_on(model, &[question, engine, &["--semantics", semantics, "--format", "json"]].concat());
        if run.status != 0 && semantics == "settled" && engine[1] == "imc" {
            run.says("E0601").says("--engine ctmc");
            continue;
        }
        ends(run).into_iter().zip(expected).for_each(|(got, expected)| assert_close(got, expected, tolerance));
    }
}

/// Checks the unreliability at time 1, which simulation must also find for some order.
#[track_caller]
fn gives(statements: &str, settled: [f64; 2], interleaved: [f64; 2]) {
    let model = tree(statements);
    for (semantics, expected) in [("settled", settled), ("interleaved", interleaved)] {
        check(&model, semantics, &["--time", "1"], expected, 2e-6);
        let sampling = ["--engine", "simulate", "--confidence", "0.999999", "--precision", "0.1", "--format", "json"];
        let found = ends(relc_on(&model, &[&sampling[..], &["--time", "1", "--semantics", semantics]].concat()));
        assert!(found[0] <= expected[1] && expected[0] <= found[1], "{model}{semantics}: simulation gives {found:?}");
    }
}

#[track_caller]
fn always_gives(statements: &str, expected: f64) {
    gives(statements, [expected; 2], [expected; 2]);
}

#[test]
fn ties() {
    gives("T pand G H; G or X; H or X", [P; 2], [0.0, P]);
    gives("T por G H; G or X; H or X", [P; 2], [0.0, P]);
    gives("T pand G X; G or X", [P; 2], [0.0; 2]);
}

#[test]
fn dependents() {
    gives("T pand N G; G or X; F fdep X N", [0.0; 2], [0.0, P]);
    always_gives("T pand N X; F fdep X N", 0.0);
    gives("T pand N O; F fdep X N O", [0.0, P], [0.0, P]);
    always_gives("T and G H; G or A; H or A; F fdep X G", P);
    always_gives("T and N O; F pdep=0.25 X N O", 0.25 * P);
}

#[test]
fn claims_and_races() {
    gives("T or G D; G wsp A N; D wsp O M; M wsp B N", [P * P / 2.0; 2], [0.0; 2]);
    gives("T or G D; D and U P; G wsp A N; U wsp O N; F fdep A O", [0.0; 2], [0.0, P]);
    gives("T or G D; D and U P; G wsp A N; U wsp O N; A lambda=0 dorm=1; F fdep X A O", [0.0, P], [0.0, P]);
}

#[test]
fn activation() {
    gives("T and G C; G wsp A C", [P * P; 2], [TWO; 2]);
    always_gives("T csp A B; A lambda=1; B lambda=1", TWO);
    always_gives("T hsp A C", TWO);
    always_gives("T csp A C; C lambda=1 dorm=0 phases=2", THREE);
    always_gives("T wsp A M; M wsp C D; D lambda=1 dorm=0", THREE);
}

#[test]
fn restrictions() {
    always_gives("T or R X; R seq A B", P);
    always_gives("T and A B; R seq A B", TWO);
    always_gives("T or N; R seq A N; F fdep X N", P * P);
    gives("T and A B; M mutex A G; G or B", [0.0; 2], [P * P / 2.0; 2]);
}

#[test]
fn events_failed_at_the_start() {
    always_gives("T and A B; A prob=0.5", P / 2.0);
    gives("T pand A B; A prob=1; B prob=1", [0.0, 1.0], [0.0, 1.0]);
}

#[test]
fn a_failure_that_is_not_certain_has_no_mean_time() {
    for semantics in ["settled", "interleaved"] {
        check(&tree("T pand A B"), semantics, &["--measure", "mttf"], [f64::INFINITY; 2], 0.0);
        check(&tree("T pand N O; F fdep X N O"), semantics, &["--measure", "mttf"], [1.0, f64::INFINITY], 1e-9);
    }
}

#[test]
fn symmetry_does_not_change_the_answer() {
    always_gives("T and G H; G wsp A S; H wsp B S; F fdep X A; E fdep Y B", 0.472_602);
}

#[test]
fn no_order_of_dependents_is_dropped() {
    gives("T or G H; G pand N P; H and O Q; F fdep X N O P", [0.0, P], [0.0, P]);
}

#[test]
fn exclusive_gates_reject_ties() {
    gives("T pand-excl G H; G or X; H or X", [0.0; 2], [0.0, P]);
    gives("T por-excl G H; G or X; H or X", [0.0; 2], [0.0, P]);
}

#[test]
fn small_chances_and_repeated_votes_survive_modules() {
    let rare = "T or G H; G and A B; H and X Y; A lambda=1e-9; B lambda=1e-9; X lambda=1e-9; Y lambda=1e-9";
    always_gives(rare, 2e-18);
    always_gives("T 2of3 A A B", P);
}

/// In the long run a unit has been down for an exponential time, whose rate is that of its repair.
#[test]
fn priority_gates_with_repair() {
    let units = "component A { rate = 1/h; repair = 3/h; } component B { rate = 2/h; repair = 5/h; }";
    let (a, b, a_is_older) = (1.0 / 4.0, 2.0 / 7.0, 5.0 / 8.0);
    for (gate, expected) in [("pand", a * b * a_is_older), ("por", a * (1.0 - b) + a * b * a_is_older)] {
        for (semantics, strict) in [("settled", ""), ("settled", "strict_"), ("interleaved", "")] {
            let model = format!("{units} top T = {strict}{gate}(A, B);\n");
            check(&model, semantics, &["--measure", "steady-unavailability"], [expected; 2], 1e-9);
        }
    }
}

/// The number of failed units is a birth and death process.
#[test]
fn spare_gates_with_repair() {
    for dormancy in [0.0, 0.25] {
        let unit = format!("{{ rate = 1/h; repair = 4/h; dormancy = {dormancy}; }}");
        let model = format!("component A {unit} component B {unit} top T = spare(A, B);\n");
        let first = 1.0 + dormancy;
        let (one, two) = (first / 4.0, first / 4.0 / 8.0);
        for semantics in ["settled", "interleaved"] {
            check(&model, semantics, &["--measure", "steady-unavailability"], [two / (1.0 + one + two); 2], 1e-9);
            check(&model, semantics, &["--measure", "mttf"], [(first + 1.0 + 4.0) / first; 2], 1e-9);
        }
    }
}

#[test]
fn a_coin_stops_acting_with_its_trigger() {
    let model = "component X { rate = 1/h; repair = 2/h; } component A { } top T = A;
                 fdep X -> A with 0.4; inhibit X -> A;\n";
    check(model, "interleaved", &["--time", "1"], [0.0; 2], 0.0);
}

#[test]
fn case_studies_need_no_more_states_than_the_paper() {
    for (model, expected, most) in [
        (&["examples/cascaded_pand.rel"][..], [P.powi(12) / 3.0; 2], 133),
        (&["examples/cardiac_assist.rel"], [0.657_900_297_0; 2], 36),
        (&["examples/cardiac_assist_phases.rel"], [0.112_826_213_3; 2], 40_052),
        (&["examples/ftpp.rel"], [1.921_857_642e-2; 2], 1325),
        (&["examples/ftpp.rel", "--set", "size=5"], [3.061_642_627e-3; 2], 43_105),
        (&["examples/ftpp_asymmetric.rel"], [7.378_698_937e-2; 2], 19_367),
        (&["examples/pump_race.rel"], [5.857_836_715e-3, 5.984_804_628e-3], 61),
    ] {
        let how = ["--engine", "imc", "--semantics", "interleaved", "--no-optimize", "--format", "json"];
        let output = relc(&[model, &how].concat()).json();
        assert_close(number(&output["results"][0]["lower"]), expected[0], 1e-8);
        assert_close(number(&output["results"][0]["upper"]), expected[1], 1e-8);
        assert!(output["stats"]["states"].as_u64().unwrap() <= most, "{model:?}: {}", output["stats"]);
    }
    let complex = relc(&["examples/ftpp_complex.rel", "--format", "json"]);
    assert_close(ends(complex)[0], 2.135_756_459e-2, 1e-8);
}

#[test]
fn a_long_chain_of_gates_is_composed() {
    let gates: String = (1..20_000).map(|gate| format!("G{gate} and G{};\n", gate - 1)).collect();
    let model = format!("toplevel G19999;\n{gates}G0 lambda=1;\n");
    assert_close(value(&model, &["--time", "1", "--engine", "imc", "--no-optimize"]), P, 1e-9);
}

#[test]
fn imc_refuses_by_name() {
    for (declarations, what) in [
        ("component A { rate = 1/h; coverage = 0.9; }", "coverage of `A`"),
        ("component A { lifetime = weibull(2, 1 h); }", "`A` has a lifetime"),
        ("component A { rate = if B then 1/h else 2/h; }", "rate of `A`"),
        ("component A { } cascade B -> A with 0.5;", "a cascade"),
        ("component A { } failure A + B { rate = 1/h; }", "a failure bag"),
        ("component A { } component C { rate = 1/h; } fdep C -> A, B;", "order of signals"),
    ] {
        let model = format!("{declarations} component B {{ rate = 1/h; }} top T = pand(A, B);");
        relc_on(&model, &["--time", "1", "--engine", "imc", "--no-optimize"]).exits(1).says("E0601").says(what);
    }
}

#[test]
fn engines_agree_on_random_trees() {
    let extras = [Feature::Classes, Feature::Standby, Feature::Negation, Feature::ForcedGates, Feature::Inhibitions];
    let (seeds, mut composed) = (seeds(120), 0);
    for seed in seeds.clone() {
        let features = [Feature::GALILEO, &extras, if seed % 3 == 0 { &[Feature::Repair] } else { &[] }].concat();
        let model = Model::random(seed, &features).rel();
        let semantics = if seed % 2 == 0 { "settled" } else { "interleaved" };
        let question = ["--time", "1", "--measure", "unreliability,unavailability", "--memory-limit", "4MB"];
        let solve = |engine: &[&str]| {
            let run =
                relc_on(&model, &[&question[..], engine, &["--semantics", semantics, "--format", "json"]].concat());
            let is_refused = ["E05", "E0601", "E0603", "E0701"].iter().any(|code| run.stderr.contains(code));
            (!is_refused).then(|| ends(run))
        };
        let Some(plain) = solve(EXACT_ENGINES[2]) else { continue };
        for engine in [EXACT_ENGINES[1], EXACT_ENGINES[3], EXACT_ENGINES[4]] {
            let Some(found) = solve(engine) else { continue };
            let agree = found.iter().zip(&plain).all(|(a, b)| (a - b).abs() <= 1e-6 * b);
            assert!(agree, "seed {seed}, {semantics}, {engine:?}: {found:?} against {plain:?}\n{model}");
            composed += u64::from(engine == EXACT_ENGINES[4]);
        }
    }
    assert!(2 * composed >= seeds.end - seeds.start, "imc solved only {composed} models");
}
