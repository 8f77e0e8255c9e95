//! The Open-PSA importer: what each element means, and what is said of faulty files.

use crate::support::{Scratch, assert_close, number, relc_on, results, value};

const TIME: &str = "<system-mission-time/>";

fn floats(values: &[f64]) -> String {
    values.iter().map(|value| format!("<float value='{value:e}'/>")).collect()
}

fn event(name: &str, expression: &str) -> String {
    format!("<define-basic-event name='{name}'>{expression}</define-basic-event>\n")
}

fn model(formula: &str, rest: &str) -> String {
    let tree =
        format!("<define-fault-tree name='F'>\n<define-gate name='T'>{formula}</define-gate>\n</define-fault-tree>");
    format!("<opsa-mef>\n{tree}\n{rest}</opsa-mef>\n")
}

fn unavailability(model: &str) -> f64 {
    value(model, &["--measure", "unavailability", "--time", "100"])
}

fn failed(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

#[test]
fn connectives_match_their_truth_tables() {
    let chances = [0.1, 0.2, 0.3];
    let data: String =
        ["a", "b", "c"].iter().zip(chances).map(|(name, chance)| event(name, &floats(&[chance]))).collect();
    let all = "<event name='a'/><basic-event name='b'/><event name='c' type='basic-event'/>";
    type Truth = fn(bool, bool, bool) -> bool;
    let cases: [(String, Truth); 8] = [
        (format!("<nand>{all}</nand>"), |a, b, c| !(a && b && c)),
        (format!("<nor>{all}</nor>"), |a, b, c| !(a || b || c)),
        (format!("<xor>{all}</xor>"), |a, b, c| a ^ b ^ c),
        (format!("<iff>{all}</iff>"), |a, b, c| (a == b) == c),
        (format!("<atleast min='2'>{all}</atleast>"), |a, b, c| if a { b || c } else { b && c }),
        (format!("<cardinality min='1' max='2'>{all}</cardinality>"), |a, b, c| a != b || b != c),
        ("<imply><event name='a'/><not><event name='b'/></not></imply>".to_owned(), |a, b, _| !a || !b),
        ("<iff><event name='a'/><or><constant value='false'/><event name='c'/></or></iff>".to_owned(), |a, _, c| {
            a == c
        }),
    ];
    for (formula, truth) in cases {
        let weight = |state: usize| {
            (0..3).map(|i| if state >> i & 1 == 1 { chances[i] } else { 1.0 - chances[i] }).product::<f64>()
        };
        let expected = (0..8).filter(|state| truth(state & 1 > 0, state & 2 > 0, state & 4 > 0)).map(weight).sum();
        assert_close(unavailability(&model(&formula, &data)), expected, 1e-12);
    }
}

#[test]
fn expressions_match_their_formulas() {
    let call = |tag: &str, constants: &[f64], rest: &str| format!("<{tag}>{}{rest}</{tag}>", floats(constants));
    for (expression, expected) in [
        (call("exponential", &[1e-19], TIME), 1e-17),
        (call("exponential", &[1e-3, 24.0], ""), failed(0.024)),
        (call("GLM", &[0.0, 0.01, 0.03], TIME), 0.25 * failed(4.0)),
        (call("GLM", &[0.5, 0.01, 0.03], TIME), 0.5 * (-4.0_f64).exp() + 0.25 * failed(4.0)),
        (call("Weibull", &[200.0, 2.0, 0.0], TIME), failed(0.25)),
        (call("Weibull", &[200.0, 2.0, 80.0], TIME), failed(0.01)),
        (call("periodic-test", &[1e-3, 30.0, 10.0], TIME), failed(0.03)),
        (call("lognormal-deviate", &[0.01, 3.0, 0.95], ""), 0.01),
        (call("lognormal-deviate", &[-4.0, 2.0], ""), (-2.0_f64).exp()),
        (call("uniform-deviate", &[0.1, 0.3], ""), 0.2),
        (call("beta-deviate", &[1.0, 3.0], ""), 0.25),
        (call("histogram", &[0.0], &(call("bin", &[0.2, 3.0], "") + &call("bin", &[0.4, 1.0], ""))), 0.15),
        (call("sub", &[1.0], &call("exp", &[], &call("mul", &[-1e-20], TIME))), 1e-18),
        (
            format!("<switch><case>{}{}</case>{}</switch>", call("lt", &[50.0], TIME), floats(&[0.3]), floats(&[2.0])),
            0.3,
        ),
    ] {
        assert_close(unavailability(&model("<event name='a'/>", &event("a", &expression))), expected, 1e-12);
    }
}

#[test]
fn units_are_converted_and_parameters_can_be_set() {
    let rate = format!("<define-parameter name='rate' unit='years-1'>{}</define-parameter>", floats(&[87.6]));
    let model = model(
        "<event name='a'/>",
        &(rate + &event("a", &format!("<exponential><parameter name='rate'/>{TIME}</exponential>"))),
    );
    assert_close(unavailability(&model), failed(1.0), 1e-12);
    for setting in ["rate=175.2", "rate=0.02/h"] {
        assert_close(value(&model, &["--time", "100", "--set", setting]), failed(2.0), 1e-12);
    }
    relc_on(&model, &[]).exits(0).says("W0401").says("8760 h");
    relc_on(&model, &["--set", "rate=1h"]).exits(2).says("wrong unit");
}

#[test]
fn common_causes_take_their_share_of_the_probability() {
    let q = failed(0.1);
    // Each model's chance for a cause of one, two and three members.
    for (scheme, factors, [one, two, three]) in [
        ("beta-factor", &[0.2][..], [0.8, 0.0, 0.2]),
        ("MGL", &[0.2, 0.5], [0.8, 0.05, 0.1]),
        ("alpha-factor", &[0.5, 0.3, 0.2], [0.5 / 1.7, 0.3 / 1.7, 0.6 / 1.7]),
        ("phi-factor", &[0.5, 0.3, 0.2], [0.5, 0.3, 0.2]),
    ] {
        let factors: String = factors.iter().map(|&factor| format!("<factor>{}</factor>", floats(&[factor]))).collect();
        let members = "<basic-event name='a'/><basic-event name='b'/><basic-event name='c'/>";
        let group = format!(
            "<define-CCF-group name='G' model='{scheme}'><members>{members}</members><factors>{factors}</factors>\
             <distribution><exponential>{}{TIME}</exponential></distribution></define-CCF-group>",
            floats(&[1e-3])
        );
        let expected = 1.0 - (1.0 - one * q).powi(3) * (1.0 - two * q).powi(3) * (1.0 - three * q);
        assert_close(unavailability(&model(&format!("<or>{members}</or>"), &group)), expected, 1e-12);
    }
}

#[test]
fn names_are_scoped_and_each_tree_has_its_tops() {
    let model = format!(
        "<opsa-mef><define-fault-tree name='F'>\
         <define-gate name='T'><and><gate name='c.G'/><event name='a'/><gate name='U'/></and></define-gate>\
         <define-component name='c' role='private'><define-gate name='G'><event name='a'/></define-gate>{}\
         </define-component>{}</define-fault-tree><define-fault-tree name='E'>\
         <define-gate name='U'><or><event name='F.c.a'/><house-event name='h'/></or></define-gate>\
         <define-house-event name='h'/></define-fault-tree></opsa-mef>",
        event("a", &floats(&[0.5])),
        event("a", &floats(&[0.1]))
    );
    let results = results(&model, &[]);
    let found: Vec<_> =
        results.iter().map(|result| (result["top"].as_str().unwrap(), number(&result["value"]))).collect();
    assert_eq!(found, [("T", 0.05), ("U", 0.5)]);
    assert!(results[0]["time"].is_null());
}

#[test]
fn events_without_probabilities_have_cut_sets_and_nothing_else() {
    let model =
        model("<and><event name='a'/><event name='b'/></and>", &(event("a", "") + &event("b", &floats(&[0.5]))));
    let cuts = &results(&model, &["--measure", "cutsets"])[0];
    assert!(cuts["value"] == 1 && cuts["rows"][0]["probability"].is_null(), "{cuts}");
    relc_on(&model, &[]).exits(1).says("gives it no probability");
}

#[test]
fn files_are_joined_and_included_but_never_fetched() {
    let including = |href: &str| {
        let include = format!(
            "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='{href}' xpointer='xpointer(/opsa-mef/*)'/>"
        );
        model("<event name='a'/>", &include)
    };
    let scratch = Scratch::with(&[
        ("tree.xml", &model("<event name='a'/>", "")),
        ("my data/a.xml", &format!("<opsa-mef><model-data>{}</model-data></opsa-mef>", event("a", &floats(&[0.25])))),
        ("whole.xml", &including("my%20data/a.xml")),
        ("loop.xml", &including("./loop.xml")),
        ("remote.xml", &including("https://data.invalid/a.xml")),
    ]);
    for files in [&["tree.xml", "my data/a.xml"][..], &["whole.xml"]] {
        assert_eq!(scratch.relc(&[files, &["--format", "json"]].concat()).json()["results"][0]["value"], 0.25);
    }
    scratch.relc(&["loop.xml"]).exits(1).says("already part of the model");
    scratch.relc(&["remote.xml"]).exits(1).says("local files only");
}

#[test]
fn nesting_is_free_and_entities_are_bounded() {
    let nested = |depth| {
        model(
            &format!("{}<event name='a'/>{}", "<not>".repeat(depth), "</not>".repeat(depth)),
            &event("a", &floats(&[0.25])),
        )
    };
    assert_eq!(value(&nested(100_000), &[]), 0.25);
    let with_entities = |entities: &str, label: &str| {
        format!(
            "<!DOCTYPE opsa-mef [{entities}]>{}",
            model(&format!("<label>{label}</label><constant value='true'/>"), "")
        )
    };
    relc_on(&with_entities("<!ENTITY e 'plant'>", "&e;"), &["check"]).exits(0);
    let wide = with_entities(&format!("<!ENTITY e '{}'>", "x".repeat(100_000)), &"&e;".repeat(10_000));
    relc_on(&wide, &["check"]).exits(3).says("expand to more than");
    let doubling: String = (1..40).map(|level| format!("<!ENTITY e{level} '&e{0};&e{0};'>", level - 1)).collect();
    relc_on(&with_entities(&format!("<!ENTITY e0 'x'>{doubling}"), "&e39;"), &["check"]).exits(3);
    relc_on(&with_entities("<!ENTITY e SYSTEM 'other.txt'>", "&e;"), &["check"]).exits(1).says("no external entities");
}

#[test]
fn messages() {
    let (a, half) = ("<event name='a'/>", floats(&[0.5]));
    let group = format!(
        "<define-CCF-group name='G' model='MGL'>\n<members><basic-event name='a'/><basic-event name='b'/></members>\n\
         <distribution>{half}</distribution>\n<factor level='3'>{half}</factor>\n</define-CCF-group>\n"
    );
    let values = event("a", &floats(&[1.5]))
        + &event("b", "")
        + &event("c", &format!("\n<exponential>{}{TIME}</exponential>", floats(&[-1.0])));
    for (name, model) in [
        ("unclosed", model("<or><event name='a'/></and>", "")),
        ("curly", model("<event name=“a”/>", "")),
        (
            "structure",
            model(
                "\n<or>\n<atleast><Event name='a'/></atleast>\n<not rol='x'/></or>",
                &event("a", "<float value='0,5'/>"),
            ),
        ),
        (
            "refusals",
            model(a, "<define-alignment name='P'/>\n<define-substitution name='S'/>\n<define-event-tree name='E'/>\n"),
        ),
        ("names", model("\n<or><event name='pump'/>\n<gate name='Pump'/></or>", &event("Pump", &half).repeat(2))),
        ("values", model("<or><event name='a'/><event name='b'/></or>", &values)),
        ("cycle", model("<gate name='G'/>", "<define-gate name='G'><gate name='T'/></define-gate>\n")),
        ("group", model(a, &group)),
    ] {
        let run = Scratch::with(&[("tree.xml", &model)]).relc(&["check", "tree.xml"]).exits(1);
        insta::assert_snapshot!(name, run.stderr, &model);
    }
}

#[test]
fn a_value_does_not_underflow_unseen() {
    let of = |expression: String| model("<event name='a'/>", &event("a", &expression));
    let tiny = format!("<mul>{}</mul>", floats(&[1e-200, 1e-200]));
    assert_close(unavailability(&of(format!("<mul>{tiny}{}</mul>", floats(&[1e300])))), 1e-100, 1e-11);
    assert_eq!(unavailability(&of(format!("<ite>{tiny}{}</ite>", floats(&[0.25, 0.5])))), 0.25);
    assert_eq!(unavailability(&of(tiny.clone())), 0.0);
    relc_on(&of(format!("<exponential>{tiny}{TIME}</exponential>")), &["check"]).exits(1).says("is too small");
}
