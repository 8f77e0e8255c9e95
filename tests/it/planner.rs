//! Splitting a model into parts, the reductions of chains, and falling back, each against a closed form.

use crate::support::{assert_close, number, relc, relc_on, results, value};

fn failed(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

/// The chance that a cold pair of rate 1 has failed.
fn cold_pair(time: f64) -> f64 {
    failed(time) - time * (-time).exp()
}

fn states(model: &str, arguments: &[&str]) -> u64 {
    relc_on(model, &[arguments, &["--format", "json"]].concat()).json()["stats"]["states"].as_u64().unwrap()
}

const PAIRS: &str = "
    component P[i in 1..40] { rate = 1/h; }
    component S[i in 1..40] { rate = 1/h; dormancy = 0; }
    gate Pair[i in 1..40] = spare(P[i], S[i]);";

#[test]
fn independent_parts_never_share_a_chain() {
    let model = format!("{PAIRS} top T = all(Pair[*]);");
    assert_close(value(&model, &["--time", "0.5"]), cold_pair(0.5).powi(40), 1e-9);
    assert_eq!(states(&model, &["--time", "0.5"]), 3);
}

#[test]
fn the_mttf_of_parts_is_the_integral_of_their_reliability() {
    // The integral of ((1 + t) e^-t)^n is the sum over k of n! / ((n - k)! n^(k + 1)).
    let terms = (0..=40).scan(1.0 / 40.0, |term, k| Some(std::mem::replace(term, *term * f64::from(40 - k) / 40.0)));
    assert_close(value(&format!("{PAIRS} top T = any(Pair[*]);"), &["--measure", "mttf"]), terms.sum(), 1e-9);
}

#[test]
fn a_weibull_mttf_is_its_mean() {
    let model = "component A { lifetime = weibull(0.5, 1000 h); } top T = A;";
    assert_close(value(model, &["--measure", "mttf"]), 2000.0, 1e-9);
}

#[test]
fn a_part_with_several_outputs_keeps_their_joint_distribution() {
    let model = "
        component P[i in 1..2] { rate = 1/h; }
        component S { rate = 1/h; dormancy = 0; }
        component X[i in 1..2] { probability = 0.1 * i; }
        gate Line[i in 1..2] = spare(P[i], S);
        top T = (Line[1] or X[1]) and (Line[2] or X[2]);";
    // Both lines fail after stages of rate 2, 2 and 1; each is as likely as the other to go first.
    let e = (-1f64).exp();
    let (none, both) = (3.0 * e * e, 1.0 - 4.0 * e + 5.0 * e * e);
    let one = (1.0 - none - both) / 2.0;
    assert_close(value(model, &["--time", "1"]), both + one * (0.1 + 0.2) + none * 0.02, 1e-9);
    assert!(states(model, &["--time", "1"]) < states(model, &["--time", "1", "--no-optimize"]));
}

#[test]
fn a_pool_with_many_outputs_is_solved_with_the_logic_above_it() {
    let model = "
        component P[i in 1..24] { rate = 1/h; }
        component X[i in 1..24] { rate = 1/h; }
        component S { }
        top T = all(spare(P[i], S) or X[i] for i in 1..24);";
    // The spare never fails, so the first primary's line lasts until its X fails.
    let (n, t, e) = (24, 2.0, (-2f64).exp());
    let rest = |s: f64| (1.0 - e * (s - t).exp()).powi(n - 1);
    let simpson = (0..=4000).map(|k| {
        let (s, weight) = (t * f64::from(k) / 4000.0, if k % 4000 == 0 { 1.0 } else { f64::from(2 + 2 * (k % 2)) });
        weight * t / 12000.0 * f64::from(n) * (-f64::from(n) * s).exp() * rest(s) * failed(t)
    });
    let expected = simpson.sum::<f64>() + (-f64::from(n) * t).exp() * failed(t).powi(n);
    assert_close(value(model, &["--time", "2"]), expected, 1e-8);
}

#[test]
fn like_subtrees_are_counted_rather_than_told_apart() {
    let model = format!("{PAIRS} top T = atleast(39, Pair[*]);");
    let arguments = ["--time", "3", "--engine", "ctmc"];
    let p = cold_pair(3.0);
    assert_close(value(&model, &arguments), p.powi(40) + 40.0 * p.powi(39) * (1.0 - p), 1e-9);
    assert!(states(&model, &arguments) <= 41 * 42 / 2);
}

const REPAIRED: &str = "component C[i in 1..60] { rate = i * 1e-3/h; repair = 1/h; }";

#[test]
fn repairable_parts_combine_for_unavailability_but_not_for_a_first_failure() {
    let model = "component C[i in 1..2] { rate = 0.1/h; repair = 1/h; } top T = all(C[*]);";
    assert_close(value(model, &["--time", "3", "--measure", "unavailability"]), (failed(3.3) / 11.0).powi(2), 1e-9);
    assert_close(value(model, &["--measure", "mttf"]), (3.0 * 0.1 + 1.0) / (2.0 * 0.01), 1e-9);
}

#[test]
fn the_first_failure_of_independent_repairable_things_is_the_first_of_theirs() {
    let model = format!("{REPAIRED} top T = any(C[*]);");
    assert_close(value(&model, &["--time", "1"]), failed(1.83), 1e-9);
    assert_close(value(&model, &["--measure", "mttf"]), 1.0 / 1.83, 1e-9);
}

#[test]
fn frequency_and_down_time_of_a_series() {
    let model = format!("{REPAIRED} top T = any(C[*]);");
    let up: f64 = (1..=60).map(|i| 1.0 / (1.0 + f64::from(i) * 1e-3)).product();
    assert_close(value(&model, &["--measure", "failure-frequency"]), up * 1.83, 1e-9);
    assert_close(value(&model, &["--measure", "mean-down-time"]), (1.0 - up) / (up * 1.83), 1e-9);
}

#[test]
fn interval_unavailability_is_the_same_from_a_diagram_and_a_chain() {
    let model = "component A { rate = 1e-9/h; repair = 1/h; } top T = A;";
    let (total, time) = (1.0 + 1e-9, 1e5);
    for engine in ["bdd", "ctmc"] {
        let mean = value(model, &["--measure", "interval-unavailability", "--time", "1e5", "--engine", engine]);
        assert_close(mean, 1e-9 / total * (1.0 - failed(total * time) / (total * time)), 1e-9);
    }
}

#[test]
fn the_average_of_a_tested_component_follows_its_sawtooth() {
    let model = r#"<opsa-mef><define-fault-tree name="F"><define-gate name="T"><basic-event name="A"/></define-gate>
        <define-basic-event name="A"><periodic-test><float value="1e-3"/><float value="100"/><float value="100"/>
        <system-mission-time/></periodic-test></define-basic-event></define-fault-tree></opsa-mef>"#;
    assert_close(
        value(model, &["--measure", "interval-unavailability", "--time", "5000"]),
        1.0 - failed(0.1) / 0.1,
        1e-9,
    );
}

const OPEN: &str = "
    component X { rate = 1/h; }
    component A { }
    component B { }
    component Y { probability = 0.25; }
    fdep X -> A, B;";

#[test]
fn an_open_part_gives_a_range_whichever_way_the_top_goes_with_it() {
    let p = failed(1.0);
    for (top, ends) in [("pand(A, B) and Y", [0.0, 0.25 * p]), ("not pand(A, B) and Y", [0.25 * (1.0 - p), 0.25])] {
        let model = format!("{OPEN} top T = {top};");
        let found = &results(&model, &["--time", "1", "--measure", "unavailability"])[0];
        assert_eq!(found["kind"], "range");
        assert_close(number(&found["lower"]), ends[0], 1e-9);
        assert_close(number(&found["upper"]), ends[1], 1e-9);
    }
}

#[test]
fn an_open_order_is_traced_to_its_gate_and_trigger() {
    let run = relc_on(&format!("{OPEN} top T = pand(A, B);"), &["--time", "1"]);
    run.exits(0).says("W0601").says("the order matters here").says("this trigger sets off several things at once");
}

#[test]
fn dynamic_importance_conditions_on_the_unit() {
    let model =
        "component P { rate = 1/h; } component S { rate = 1/h; dormancy = 0; } component X { probability = 0.5; }
        top T = spare(P, S) and X;";
    let rows = results(model, &["--time", "1", "--measure", "importance"])[0]["rows"].as_array().unwrap().clone();
    for (event, birnbaum) in [("X", cold_pair(1.0)), ("S", 0.5), ("P", 0.5 * cold_pair(1.0) / failed(1.0))] {
        assert_close(number(&rows.iter().find(|row| row["event"] == event).unwrap()["birnbaum"]), birnbaum, 1e-9);
    }
}

#[test]
fn only_the_part_that_has_no_chain_is_simulated() {
    let model = "
        component P { lifetime = weibull(1.000001, 1 h); }
        component S { rate = 1/h; dormancy = 0; }
        component X { probability = 1e-30; }
        top T = spare(P, S) and X;";
    let run = relc_on(model, &["--time", "1", "--confidence", "0.9999", "--format", "json"]).says("W0602");
    let found = &run.json()["results"][0];
    assert_eq!((&found["kind"], &found["engine"]), (&"estimate".into(), &"simulate".into()));
    assert!((number(&found["lower"])..number(&found["upper"])).contains(&(1e-30 * cold_pair(1.0))));
}

#[test]
fn past_the_memory_limit_auto_gives_bounds_and_a_named_engine_gives_up() {
    let arguments = ["examples/double_ring.rel", "--memory-limit", "64MB", "--precision", "1e-2", "--format", "json"];
    let found = &relc(&arguments).says("W0602").json()["results"][0];
    assert_eq!(found["kind"], "bounds");
    assert!((number(&found["lower"])..number(&found["upper"])).contains(&1.1217625e-3));
    relc(&["examples/double_ring.rel", "--memory-limit", "4MB", "--engine", "ctmc"]).exits(3).says("memory limit");
}

#[test]
fn the_chain_is_the_same_on_any_number_of_threads() {
    let run = |threads| {
        relc(&[
            "examples/galileo/ftpp_a.dft",
            "--time",
            "1",
            "--engine",
            "ctmc",
            "--threads",
            threads,
            "--format",
            "json",
        ])
        .json()
    };
    let (one, three) = (run("1"), run("3"));
    assert_eq!(one["stats"], three["stats"]);
    assert_close(number(&three["results"][0]["value"]), 0.07378698937, 1e-9);
}

#[test]
fn a_bad_rate_or_an_endless_instant_is_an_error_at_its_source() {
    let negative =
        "component Fan { count = 3; rate = (1 - failed(Fan)) * 1e-3/h + 1e-4/h; } top Hot = working(Fan) == 0;";
    relc_on(negative, &["--time", "1"]).exits(1).says("E0602");
    relc_on("component A { rate = 1/h; } gate G = A; fdep not G -> G; top T = G;", &["--time", "1"])
        .exits(1)
        .says("E0603");
}

#[test]
fn a_priority_gate_over_independent_inputs_needs_no_chain() {
    // Weibull lifetimes of one shape are exponential ones on another clock.
    let parts = "component C[i in 1..3] { lifetime = weibull(2, (1 h) / sqrt(i)); }";
    for (gate, same) in [("pand(C[*])", "pand(E[*])"), ("por(C[*])", "por(E[*])")] {
        for (time, measure) in [(1e-4, "unreliability"), (0.7, "unreliability"), (5.0, "reliability")] {
            let chain = format!("component E[i in 1..3] {{ rate = i/h; }} top T = {same};");
            let expected = value(&chain, &["--time", &f64::to_string(&(time * time)), "--measure", measure]);
            assert_close(
                value(&format!("{parts} top T = {gate};"), &["--time", &time.to_string(), "--measure", measure]),
                expected,
                1e-9,
            );
        }
    }
    // Each of two like subtrees is as likely as the other to fail first.
    let large =
        "component C[s in 1..2, i in 1..30] { rate = (1 + i / 30)/h; } top T = pand(all(C[1, *]), all(C[2, *]));";
    let each: f64 = (1..=30).map(|i| failed(1.0 + f64::from(i) / 30.0)).product();
    assert_close(value(large, &["--time", "1"]), each * each / 2.0, 1e-9);
    assert_close(value(large, &["--measure", "steady-unavailability"]), 0.5, 1e-9);
    assert_eq!(value(large, &["--measure", "mttf"]), f64::INFINITY);
}

#[test]
fn a_dependent_that_takes_its_trigger_away_races_the_others() {
    let model = "component A { } component B { } fdep not B -> A, B; top T = A and B;";
    let found = &results(model, &["--time", "1"])[0];
    assert_eq!((number(&found["lower"]), number(&found["upper"])), (0.0, 1.0));
}

#[test]
fn a_spare_that_was_passed_over_stays_out_of_reach() {
    let model = "component C[i in 0..4] { rate = 1/h; } top T = spare(C[1], C[0], C[2]) and spare(C[0], C[4]);";
    for semantics in ["settled", "interleaved"] {
        assert_close(value(model, &["--time", "1", "--semantics", semantics]), failed(1.0).powi(4), 1e-9);
    }
}

#[test]
fn a_failed_module_stays_awake_for_the_units_that_still_count() {
    let model = "
        component A { count = 3; rate = 1/h; dormancy = 0.5; }
        component B { rate = 1/h; }
        component S { rate = 1/h; repair = 1/h; }
        flc G { members = [S, A]; coverage = [0.9, 0.5, 0.2, 0]; }
        top T = spare(spare(working(A) == 0 or B), S);";
    let arguments = ["--time", "1", "--measure", "availability"];
    assert_close(value(model, &arguments), value(model, &[&arguments[..], &["--no-optimize"]].concat()), 1e-9);
}

#[test]
fn a_gate_can_fall_before_it_is_forced() {
    let model = "component X { rate = 1/h; } component Y { rate = 1/h; } gate G = not X; fdep X -> G; top T = por(G, true) and Y;";
    let (p, e) = (failed(1.0), (-1f64).exp());
    for engine in ["ctmc", "imc"] {
        let found =
            &results(model, &["-t", "1", "-m", "unavailability", "--semantics", "interleaved", "--engine", engine])[0];
        assert_close(number(&found["lower"]), e * p, 1e-9);
        assert_close(number(&found["upper"]), p, 1e-9);
    }
}

#[test]
fn simulation_takes_an_open_order_as_declared_and_claims_no_more() {
    let simulate =
        |top: &str| results(&format!("{OPEN} top T = {top};"), &["-t", "1", "--engine", "simulate"]).remove(0);
    assert_close(number(&simulate("pand(A, B)")["value"]), failed(1.0), 0.1);
    let reversed = simulate("pand(B, A)");
    assert_eq!((&reversed["kind"], number(&reversed["value"])), (&"estimate".into(), 0.0));
}

#[test]
fn many_parts_are_solved_side_by_side() {
    // Pairs come in equal twos, and the last part is too large for the trial that the others get.
    let model = "
        let n = 600;
        component P[i in 1..n] { rate = ceil(i / 2) * 1e-4/h; }
        component S[i in 1..n] { rate = ceil(i / 2) * 1e-4/h; dormancy = 0; }
        component Bank { count = 3000; active = 1; rate = 3000/h; dormancy = 0; }
        top T = any(spare(P[i], S[i]) for i in 1..n) or failed(Bank) == 3000;";
    let log_poisson = |k: u32| (1..=k).map(|j| (3000.0 / f64::from(j)).ln()).sum::<f64>() - 3000.0;
    let bank: f64 = (2500..3000).map(|k| log_poisson(k).exp()).sum();
    let pairs: f64 = (1..=300).map(|i| (1.0 - cold_pair(f64::from(i) * 1e-4)).powi(2)).product();
    let on = |threads| value(model, &["--time", "1", "--measure", "reliability", "--threads", threads]);
    assert_close(on("1"), bank * pairs, 1e-9);
    assert_eq!(on("1"), on("2"));
}

fn curve(model: &str, arguments: &[&str]) -> Vec<(f64, f64)> {
    results(model, arguments).iter().map(|row| (number(&row["time"]), number(&row["value"]))).collect()
}

#[test]
fn a_long_curve_of_a_large_diagram_keeps_its_digits() {
    for (repair, measure) in [("", "unreliability"), ("", "reliability"), ("repair = 0.1/h;", "unavailability")] {
        let model = format!(
            "component E[i in 0..59] {{ rate = (1 + i / 60) * 1e-5/h; {repair} }}
            component Old {{ lifetime = weibull(4, 2e4 h); }}
            top T = Old or any(atleast(3, E[i], E[(i + 1) % 60], E[(i + 2) % 60], E[(i + 3) % 60]) for i in 0..59);"
        );
        let arguments = ["--time", "0..30000:400", "--measure", measure];
        let (quick, direct) =
            (curve(&model, &arguments), curve(&model, &[&arguments[..], &["--no-optimize"]].concat()));
        assert_eq!(quick.len(), 400);
        quick.iter().zip(direct).for_each(|(quick, direct)| assert_close(quick.1, direct.1, 1e-10));
    }
}

#[test]
fn a_curve_that_rises_and_falls_shows_its_narrow_peak() {
    let model = "
        component E[i in 1..300] { rate = i * 1e-9/h; }
        component Up { lifetime = weibull(2000, 500 h); }
        component Down { lifetime = weibull(2000, 502 h); }
        top T = any(E[*]) or Up and not Down;";
    for (time, found) in curve(model, &["--time", "0..1000:1001", "--measure", "unavailability"]) {
        let peak = failed((time / 500.0).powi(2000)) * (-(time / 502.0).powi(2000)).exp();
        assert_close(found, peak + (1.0 - peak) * failed(45150e-9 * time), 1e-9);
    }
}

#[test]
fn recalled_steps_give_one_chain_on_any_number_of_threads() {
    let on = |threads| {
        let raw = ["--time", "1", "--engine", "ctmc", "--no-optimize", "--format", "json", "--threads", threads];
        relc(&[&["examples/galileo/ftpp_a.dft"], &raw[..]].concat()).json()
    };
    let composed = ["examples/galileo/ftpp_a.dft", "--time", "1", "--engine", "imc", "--format", "json"];
    let (alone, expected) = (on("1"), number(&relc(&composed).json()["results"][0]["value"]));
    assert_close(number(&alone["results"][0]["value"]), expected, 1e-9);
    assert_eq!(alone, on("2"));
}

#[test]
fn the_mttf_is_infinite_however_small_the_chance_of_never_failing() {
    let pairs = "
        component A[i in 1..1200] { rate = 1/h; }
        component B[i in 1..1200] { rate = 1/h; }";
    let races = format!("{pairs} top T = any(pand(A[i], B[i]) for i in 1..1200);");
    let class = "component C { count = 3000; probability = 0.5; } component X { rate = 1/h; }";
    let mttf = |model: &str| value(model, &["--measure", "mttf"]);
    assert_eq!(mttf(&races), f64::INFINITY);
    let staged = "component A { lifetime = erlang(200, 1/h); } component B { rate = 100/h; }";
    assert_eq!(mttf(&format!("{staged} component C {{ probability = 0.1; }} top T = pand(B, A) or C;")), f64::INFINITY);
    assert_eq!(mttf(&format!("{class} top T = X and failed(C) >= 1;")), f64::INFINITY);
    assert_close(mttf(&format!("{class} top T = X or failed(C) >= 2900;")), 1.0, 1e-9);
}

#[test]
fn many_parts_of_every_kind_agree_with_each_part_alone() {
    let kinds = [
        "gate G = spare(A, B, C);",
        "gate G = pand(A, B or C);",
        "gate G = por(A, B) or strict_pand(B, C);",
        "gate G = spare(A, C) and spare(B, C);",
        "gate G = B and C; seq A, B;",
        "gate G = A or B and C; mutex A, B;",
        "gate G = B and C; cascade A -> B with 0.3; cascade B -> C with 0.2;",
        "gate G = spare(A, B); fdep C -> A, B;",
        "gate G = pand(A, B); fdep C -> A, B;",
    ];
    let (mut model, count) = (String::new(), 5 * kinds.len());
    for (index, kind) in kinds.iter().cycle().take(count).enumerate() {
        let unit =
            |name, rate: usize| format!("component {name} {{ rate = {}/h / 40; dormancy = 0.5; }}", rate + index);
        let (a, b, c) = (unit("A", 1), unit("B", 5), unit("C", 3));
        model += &format!("block K{index}() {{ {a} {b} {c} {kind} top Out = G; }} instance P{index} = K{index}();\n");
    }
    let outputs: Vec<String> = (0..count).map(|index| format!("P{index}")).collect();
    let together = results(&format!("{model} top T = all({});", outputs.join(", ")), &["--time", "1"]);
    let tops: String = outputs.iter().map(|output| format!("top T{output} = {output};")).collect();
    let apart = results(&format!("{model} {tops}"), &["--time", "1", "--engine", "ctmc"]);
    assert_eq!(apart.len(), count);
    for end in ["lower", "upper"] {
        assert_close(number(&together[0][end]), apart.iter().map(|row| number(&row[end])).product(), 1e-8);
    }
}

#[test]
fn a_priority_gate_over_sharp_lifetimes_can_still_be_overtaken() {
    let model = "
        component A { lifetime = weibull(40, 1 h); }
        component B { lifetime = weibull(40, 1e9 h); }
        component X { probability = 0.1; }";
    for gate in ["pand(A, B)", "por(A, B)"] {
        assert_eq!(value(&format!("{model} top T = {gate} or X;"), &["--measure", "mttf"]), f64::INFINITY);
    }
    let certain = "component A { probability = 1; } component B { lifetime = weibull(0.5, 1 h); } top T = pand(A, B);";
    assert_close(value(certain, &["--measure", "mttf"]), 2.0, 1e-9);
}

#[test]
fn nothing_is_divided_by_a_chance_that_has_underflowed() {
    let model =
        |count| format!("component A {{ count = {count}; rate = 1e-9/h; repair = 1/h; }} top T = working(A) == 0;");
    for engine in ["auto", "ctmc"] {
        let arguments = ["--measure", "mean-down-time", "--engine", engine];
        assert_close(value(&model(30), &arguments), 1.0 / 30.0, 1e-9);
        relc_on(&model(40), &arguments).exits(3).says("too small to divide by");
    }
    relc_on(&model(40), &["--measure", "importance", "--time", "10"]).exits(3).says("too small to divide by");
    assert_eq!(value(&model(40), &["--measure", "importance", "--time", "0"]), 0.0);
}
