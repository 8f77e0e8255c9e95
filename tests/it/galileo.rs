//! The Galileo importer: what each keyword and attribute means, and what is said of faulty files.

use crate::support::{Scratch, assert_close, relc_on, value};

fn at_one(model: &str) -> f64 {
    value(model, &["--time", "1"])
}

fn failed(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

#[test]
fn attributes_give_their_distributions() {
    for (attributes, expected) in [
        ("lambda=0.5 dorm=0.3", failed(0.5)),
        ("lambda = (1 + 2) / 4*2 interval=1 res=0 repl=1 cov=1 repair=0", failed(1.5)),
        ("lambda=.5 phases=2", 1.0 - 1.5 * (-0.5_f64).exp()),
        ("prob=1/4 dorm=0", 0.25),
        ("shape=2 rate=4", failed(1.0 / 16.0)),
        ("shape=1 rate=4", failed(0.25)),
        ("mean=0 stddev=3", 0.5),
        ("lambda=0", 0.0),
    ] {
        assert_close(at_one(&format!("toplevel A; A {attributes};")), expected, 1e-9);
    }
    let repaired = value("toplevel A; A lambda=1 repair=3;", &["--measure", "steady-unavailability"]);
    assert_close(repaired, 0.25, 1e-9);
}

#[test]
fn layout_quotes_and_case_are_free() {
    let model = "/* two\nof three */ \"A\" LAMBDA=1; B lambda=1;// one\n\"C \\\"x\\\"\"\tlambda=1;\n\
                 \"T\" 2OF3 \"A\"\n B \"C \\\"x\\\"\" ; TopLevel T;";
    let p = failed(1.0);
    assert_close(at_one(model), 3.0 * p * p - 2.0 * p * p * p, 1e-9);
    assert_close(at_one(&model.replace("2OF3", "vot3")), p * p * p, 1e-9);
}

#[test]
fn a_missing_dormancy_depends_on_the_gate() {
    let model = |gate| format!("toplevel T; T {gate} A G; G or B; A lambda=1; B lambda=1;");
    assert_close(at_one(&model("csp")), 1.0 - 2.0 / 1.0_f64.exp(), 1e-9);
    for gate in ["hsp", "wsp"] {
        assert_close(at_one(&model(gate)), failed(1.0).powi(2), 1e-9);
        assert_eq!(relc_on(&model(gate), &["check"]).exits(0).stderr.contains("W0301"), gate == "wsp");
    }
}

#[test]
fn dependencies_and_restrictions_are_dropped_from_inputs_but_still_act() {
    let model = "toplevel T; T and A F S; F fdep X A; S mutex X Y; A lambda=0; X lambda=1; Y lambda=1;";
    assert_close(at_one(model), failed(2.0) / 2.0, 1e-9);
}

#[test]
fn parameters_come_from_the_command_line() {
    let model = "param x; toplevel A; A lambda=100*x;";
    assert_close(value(model, &["--time", "1", "--set", "x=0.01"]), failed(1.0), 1e-12);
    assert_close(value(model, &["--time", "1", "--set", "x=1/(100 h)"]), failed(1.0), 1e-12);
    relc_on(model, &["check"]).exits(2).says("--set x=");
    relc_on(model, &["check", "--set", "x=1", "--set", "y=1"]).exits(2).says("no parameter `y`");
}

#[test]
fn a_long_chain_of_gates_loads() {
    let gates: String = (0..100_000).map(|gate| format!("G{gate} or G{};\n", gate + 1)).collect();
    relc_on(&format!("toplevel G0;\n{gates}G100000 lambda=1;"), &["check"]).exits(0);
    relc_on(&format!("toplevel G0;\n{gates}G100000 or G0;"), &["check"]).exits(1).says("E0310");
}

#[test]
fn messages() {
    for (name, status, model) in [
        (
            "semicolons",
            1,
            "toplevel \"T\";\n\"T\" or \"A\" \"B\"\n\"A\" lambda=1;\n\"B\" lambda=1\n\"C\" lambda=1;\n\"D\" lambda=0.0",
        ),
        ("typography", 1, "toplevel “T”;\n\"T\" or \"Ä\" \"B\";\n\"Ä\" lambda=0,5;\n\"B\" lambda=1e−3 dorm=50%;\n"),
        ("names", 1, "toplevel T;\nT or pump Valve;\nPump lambda=1;\nPump lamda=1;\nG nand Pump;\nH lambda=rate;\n"),
        ("values", 1, "toplevel T;\nT 2of3 A B;\nA lambda=-1 phases=1.5;\nB dorm=1;\nC prob=2;\nE and;\n"),
        (
            "refusals",
            1,
            "toplevel A;\nA lambda=1 res=0.5;\nB lambda=1 prob=0.5;\nC aph=\"c.bcg\";\nI 2insp4 A;\nS sand A B;\n",
        ),
        ("structure", 1, "toplevel T;\ntoplevel G;\nT or A G;\nG and A T;\nA lambda=1;\nF fdep A G;\nK fdep F A;\n"),
        (
            "warnings",
            0,
            "toplevel T;\nT or G S;\nG wsp A B;\nS seq A C;\nA lambda=1;\nB lambda=1;\nC lambda=1 cov=0;\n",
        ),
    ] {
        let run = Scratch::with(&[("tree.dft", model)]).relc(&["check", "tree.dft"]).exits(status);
        insta::assert_snapshot!(name, run.stderr, model);
    }
}

#[test]
fn a_value_neither_underflows_nor_overflows_unseen() {
    assert_close(at_one("toplevel A; A lambda=1e-200*1e-200*1e300;"), 1e-100, 1e-11);
    assert_close(at_one("toplevel T; T or A B; A prob=0.1^400; B lambda=1+0.1^400;"), failed(1.0), 1e-12);
    let check = |value| relc_on(&format!("toplevel A; A lambda={value};"), &["check", "--message-format", "short"]);
    check("2*(1.1/1e308)").exits(1).says("1:25: error[E0306]: a number is too small");
    check("1/(1e200*1e200)").exits(1).says("1:25: error[E0306]");
}
