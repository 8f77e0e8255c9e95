//! The `simulate` engine, against exact engines and integrals.

use serde_json::Value;

use crate::agreement::seeds;
use crate::random::{Feature, Model};
use crate::support::{number, relc, relc_on, results, value};

const SURE: [&str; 6] = ["--engine", "simulate", "--confidence", "0.99999", "--precision", "0.1"];

const STANDBY: &str = "component A { rate = 1e-4/h; repair = 0.5/h; coverage = 0.99999; }
    component B { rate = 2e-4/h; repair = 0.1/h; dormancy = 0.1; }
    top T = spare(A, B);";

const WORKSHOP: &str = "component A { count = 3; rate = 1e-3/h; repair = 1/h; }
    component B { count = 2; rate = 1e-4/h; repair = 0.2/h; }
    cascade A -> B with 0.01;
    crew K { members = [A, B]; }
    top T = working(A) == 0 or working(B) == 0;";

fn encloses(result: &Value, exact: f64) -> bool {
    number(&result["lower"]) <= exact * (1.0 + 1e-7) && exact * (1.0 - 1e-7) <= number(&result["upper"])
}

#[track_caller]
fn estimates(model: &str, question: &[&str], exact: f64) {
    let result = &results(model, &[question, &SURE].concat())[0];
    assert_eq!(result["kind"], "estimate", "{result}");
    assert!(encloses(result, exact), "{result} misses {exact:e}");
    assert!(number(&result["upper"]) - number(&result["lower"]) <= 0.2 * exact, "{result} is too wide");
}

#[track_caller]
fn agrees(model: &str, question: &[&str]) {
    estimates(model, question, value(model, question));
}

/// Simpson's rule.
fn integral(end: f64, function: impl Fn(f64) -> f64) -> f64 {
    let at = |point: u32| function(end * f64::from(point) / 4000.0);
    (0..4000).step_by(2).map(|point| at(point) + 4.0 * at(point + 1) + at(point + 2)).sum::<f64>() * end / 12000.0
}

fn weibull(shape: f64, scale: f64) -> (impl Fn(f64) -> f64, impl Fn(f64) -> f64) {
    let hazard = move |age: f64| (age / scale).powf(shape);
    (
        move |age| -(-hazard(age)).exp_m1(),
        move |age: f64| shape / scale * (age / scale).powf(shape - 1.0) * (-hazard(age)).exp(),
    )
}

#[test]
fn rare_events_of_the_examples() {
    for (model, exact) in
        [("quadruplex", 6.582625326e-11), ("cascade_stiff", 1.361366958e-12), ("double_ring", 1.1217625e-3)]
    {
        let path = format!("examples/{model}.rel");
        let output = relc(&[&[&path[..], "--format", "json"], &SURE[..]].concat()).json();
        assert!(encloses(&output["results"][0], exact), "{model}: {output}");
    }
}

#[test]
fn every_timed_measure() {
    for measure in
        ["unreliability", "reliability", "unavailability", "availability", "uncovered", "interval-unavailability"]
    {
        agrees(STANDBY, &["--time", "500", "--measure", measure]);
    }
    let worn = "component A { count = 3; rate = 1/h; } top T = working(A) == 0; performance P = working(A) - 2;";
    agrees(worn, &["--time", "30", "--measure", "reliability"]);
    agrees(worn, &["--time", "0.1", "--measure", "performance"]);
}

#[test]
fn an_average_counts_a_short_stretch_at_the_start() {
    let installed = "component A { probability = 0.1; repair = 1/h; } component B { rate = 1e-9/h; repair = 1/h; }";
    agrees(&format!("{installed} top T = A or B;"), &["--time", "1e6", "--measure", "interval-unavailability"]);
    estimates(
        "component A { rate = 1e3/h; } top T = A;",
        &["--time", "1e6", "--measure", "interval-availability"],
        1e-9,
    );
}

#[test]
fn a_tiny_chance_has_an_honest_interval() {
    estimates(
        "component A { rate = 1/h; } top T = A;",
        &["--time", "560", "--measure", "reliability"],
        (-560.0_f64).exp(),
    );
}

#[test]
fn long_run_measures() {
    for measure in ["mttf", "steady-unavailability", "failure-frequency", "mean-down-time"] {
        agrees(WORKSHOP, &["--measure", measure]);
    }
    agrees(STANDBY, &["--measure", "mttf"]);
    agrees(
        "component A { rate = 1/h; } component B { lifetime = erlang(3, 1/h); } top T = A and B;",
        &["--measure", "mttf"],
    );
    let steady = ["--engine", "simulate", "--measure", "steady-unavailability"];
    relc_on(STANDBY, &steady).exits(1).says("`A` can fail uncovered");
    relc_on("component A { rate = 1/h; } top T = A;", &steady).exits(1).says("`A` is never repaired");
}

#[test]
fn weibull_lifetimes_under_dynamic_gates() {
    let (failed, density) = weibull(2.0, 1000.0);
    let model = |dormancy: f64, top: &str| {
        format!("component U[i in 1..2] {{ lifetime = weibull(2, 1000 h); dormancy = {dormancy}; }} top T = {top};")
    };
    for dormancy in [0.0, 0.5] {
        // The spare keeps the age that it has gathered while dormant.
        let exact = integral(5.0, |first| density(first) * failed(dormancy * first + 5.0 - first));
        estimates(&model(dormancy, "spare(U[*])"), &["--time", "5"], exact);
        let class =
            format!("component U {{ count = 2; active = 1; lifetime = weibull(2, 1000 h); dormancy = {dormancy}; }}");
        estimates(&format!("{class} top T = working(U) == 0;"), &["--time", "5"], exact);
    }
    estimates(&model(1.0, "pand(U[*])"), &["--time", "5"], failed(5.0).powi(2) / 2.0);
    estimates(&model(0.0, "spare(U[*])"), &["--measure", "mttf"], 1000.0 * std::f64::consts::PI.sqrt());
}

#[test]
fn lognormal_lifetimes_and_renewal() {
    let unit = "lifetime = lognormal(100 h, 0.8);";
    let alone = value(&format!("component A {{ {unit} }} top T = A;"), &["--time", "5"]);
    estimates(
        &format!("component U[i in 1..3] {{ {unit} }} top T = pand(U[*]);"),
        &["--time", "5"],
        alone.powi(3) / 6.0,
    );
    let mean = 100.0 * 0.32_f64.exp();
    let renewed = format!("component A {{ {unit} repair = 0.1/h; }} top T = A;");
    estimates(&renewed, &["--time", "1500", "--measure", "unavailability"], 10.0 / (10.0 + mean));
}

/// The memory limit leaves no room for an atlas, so that the outlook alone guides.
#[test]
fn beyond_the_atlas() {
    let blind = |model: &str, question: &[&str]| {
        estimates(model, &[question, &["--memory-limit", "2kB"]].concat(), value(model, question));
    };
    blind(STANDBY, &["--time", "500"]);
    blind(WORKSHOP, &["--time", "20", "--measure", "unavailability"]);
    blind(WORKSHOP, &["--measure", "mttf"]);
    let staged = "component A { lifetime = erlang(3, 0.2/h); coverage = 0.1; } component B { rate = 0.01/h; }";
    blind(&format!("{staged} top T = A and B;"), &["--time", "1"]);
    let drawn = "component A[i in 1..30] { probability = i * 1e-5; coverage = 1 - 1e-8; } top T = atleast(4, A[*]);";
    agrees(drawn, &["--time", "1"]);
}

#[test]
fn intervals_cover_as_often_as_they_claim() {
    let wearing = "component U[i in 1..2] { lifetime = weibull(3, 100 h); } top T = pand(U[*]);";
    let plain = "component A { rate = 1/h; } component B { rate = 1/h; dormancy = 0; } top T = spare(A, B);";
    for (model, question, exact) in [
        (STANDBY, ["--time", "100"], value(STANDBY, &["--time", "100"])),
        (WORKSHOP, ["--measure", "mttf"], value(WORKSHOP, &["--measure", "mttf"])),
        (plain, ["--measure", "mttf"], 2.0),
        (wearing, ["--time", "1"], weibull(3.0, 100.0).0(1.0).powi(2) / 2.0),
    ] {
        let covers = |seed: &u32| {
            let how =
                ["--engine", "simulate", "--confidence", "0.8", "--precision", "0.02", "--seed", &seed.to_string()];
            encloses(&results(model, &[&question[..], &how].concat())[0], exact)
        };
        // Three standard deviations below 80 in 100.
        let covered = (0..100).filter(covers).count();
        assert!((68..100).contains(&covered), "{covered} of 100 intervals cover for {model}");
    }
}

#[test]
fn threads_change_nothing_and_seeds_do() {
    let run = |threads, seed| {
        results(WORKSHOP, &["--engine", "simulate", "--time", "10,100", "--threads", threads, "--seed", seed])
    };
    assert_eq!(run("1", "7"), run("3", "7"));
    assert_ne!(run("1", "7"), run("1", "8"));
}

#[test]
fn an_open_order_is_named() {
    let model = "component X { rate = 1/h; } component A { } component B { } fdep X -> A, B; top T = pand(A, B);";
    let run = relc_on(model, &["--engine", "simulate", "--time", "1", "--format", "json"])
        .says("order of their declarations");
    assert!(encloses(&run.json()["results"][0], -(-1.0_f64).exp_m1()));
}

#[test]
fn seeing_no_failure_gives_an_upper_bound() {
    let model = "component A { rate = 1e-3/h; } component B { rate = 1e-3/h; } mutex A, B; top T = A and B;";
    let how = ["--engine", "simulate", "--time", "1", "--no-optimize", "--memory-limit", "1kB", "--format", "json"];
    let run = relc_on(model, &how).exits(3).says("E0702");
    let output: Value = serde_json::from_str(&run.stdout).unwrap();
    let [lower, upper] = ["lower", "upper"].map(|end| number(&output["results"][0][end]));
    assert!(lower == 0.0 && upper > 0.0 && upper < 1e-4, "{output}");
}

#[test]
fn running_out_of_time_gives_the_interval_so_far() {
    let how = [
        "--engine",
        "simulate",
        "--time",
        "100",
        "--precision",
        "1e-7",
        "--time-limit",
        "1s",
        "--confidence",
        "0.999999999",
    ];
    let run = relc_on(STANDBY, &[&how[..], &["--format", "json"]].concat()).exits(3).says("E0702");
    let output: Value = serde_json::from_str(&run.stdout).unwrap();
    assert!(encloses(&output["results"][0], value(STANDBY, &["--time", "100"])), "{output}");
}

#[test]
fn random_models_are_enclosed() {
    let (seeds, mut compared) = (seeds(60), 0);
    let features: Vec<Feature> = Feature::ALL.iter().copied().filter(|&feature| feature != Feature::Ageing).collect();
    for seed in seeds.clone() {
        let model = Model::random(seed, &features).rel();
        let measure = ["unreliability", "unavailability", "uncovered"][seed as usize % 3];
        let question = ["--time", ["1", "0.001"][seed as usize % 2], "--measure", measure, "--format", "json"];
        let exact = relc_on(&model, &question);
        if exact.status != 0 {
            continue;
        }
        let exact = &exact.json()["results"][0];
        let memory = if seed % 5 < 2 && number(&exact["lower"]) > 0.0 { "16kB" } else { "1GB" };
        let run = relc_on(&model, &[&question[..], &SURE, &["--memory-limit", memory, "--time-limit", "20s"]].concat());
        let output: Value = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("seed {seed}: {}", run.stderr));
        let found = &output["results"][0];
        let meet = |a: &Value, b: &Value| number(&a["lower"]) <= number(&b["upper"]) * (1.0 + 1e-7);
        assert!(meet(found, exact) && meet(exact, found), "seed {seed}: {found} misses {exact}\n{model}");
        compared += 1;
    }
    assert!(2 * compared >= seeds.end - seeds.start, "only {compared} models were solved");
}
