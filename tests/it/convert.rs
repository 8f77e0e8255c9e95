//! Conversion between the three formats, and the exports.

use crate::support::{Scratch, assert_close, number, relc, relc_on, results, root};

fn example(name: &str) -> String {
    std::fs::read_to_string(root().join("examples").join(name)).unwrap()
}

fn convert(model: &str, format: &str) -> String {
    relc_on(model, &["convert", "--to", format]).exits(0).stdout
}

/// Takes a model through each format in turn, and compares its results at each stage.
#[track_caller]
fn keeps_its_value(model: &str, route: &[&str], options: &[&str]) {
    let ends = |model: &str| -> Vec<f64> {
        let results = results(model, &[&["--time", "2"], options].concat());
        results.iter().flat_map(|result| [number(&result["lower"]), number(&result["upper"])]).collect()
    };
    let expected = ends(model);
    route.iter().fold(model.to_owned(), |model, format| {
        let converted = convert(&model, format);
        let found = ends(&converted);
        assert_eq!(found.len(), expected.len(), "{converted}");
        found.iter().zip(&expected).for_each(|(&found, &expected)| assert_close(found, expected, 1e-9));
        converted
    });
}

#[test]
fn dynamic_trees_go_through_rel_and_back() {
    let awkward = "toplevel top; top or h any \"a`b\" G D; h por-excl A B; any vot2 A B C; G wsp U V; D pand B W; \
                   W or C; U or C E; F pdep=0.3 A E W; Q seq A B; A lambda=1; B lambda=2 phases=2; C lambda=0.1 dorm=0.5; \
                   E lambda=0; V lambda=1 dorm=0.2; \"a`b\" prob=0.01;";
    for model in [&example("galileo/cas.dft"), &example("galileo/cps.dft"), &example("galileo/ndps.dft"), awkward] {
        for semantics in ["settled", "interleaved"] {
            keeps_its_value(model, &["rel", "galileo"], &["--semantics", semantics]);
        }
    }
    keeps_its_value(&example("cooling.rel"), &["galileo", "rel"], &[]);
}

#[test]
fn static_trees_go_through_all_three() {
    keeps_its_value(&example("open-psa/injection.xml"), &["rel", "open-psa", "galileo", "open-psa"], &[]);
    let classes =
        "component `1 <a>`[i in 1..2] { count = 3; rate = 0.1/h; } component W { lifetime = weibull(2, 9 h); }
        component P[i in 1..3] { rate = 0.2/h; } ccf G { members = P[*]; model = mgl(0.2, 0.4); }
        top T = failed(`1 <a>`[1]) >= 2 and failed(`1 <a>`[2]) >= 1 or W or all(P[*]);";
    keeps_its_value(classes, &["open-psa", "galileo", "rel"], &[]);
    keeps_its_value(classes, &["galileo"], &[]);
    let negated = "component A { probability = 1 - 1e-20; } component B { rate = 1/h; repair = 2/h; }
        top T = not A and B; top U = T xor B;";
    keeps_its_value(negated, &["open-psa", "rel"], &["--measure", "unavailability"]);
}

#[test]
fn the_whole_language_can_be_flattened() {
    for name in ["data_hall.rel", "bridge.rel", "quadruplex.rel", "cascade_small.rel", "cardiac_assist.rel"] {
        keeps_its_value(&example(name), &["rel"], &[]);
    }
}

#[test]
fn converted_text_is_readable() {
    let rel = convert(&example("open-psa/injection.xml"), "rel");
    relc_on(&rel, &["fmt", "--check"]).exits(0);
    insta::assert_snapshot!("rel", rel);
    insta::assert_snapshot!("galileo", convert(&example("cooling.rel"), "galileo"));
}

#[test]
fn what_a_format_cannot_say_is_refused_by_name() {
    let scratch = Scratch::with(&[("old.dft", "kept")]);
    let output = scratch.path("old.dft");
    relc(&["convert", "examples/quadruplex.rel", "-o", output.to_str().unwrap()])
        .exits(1)
        .says("Galileo has no")
        .says("coverage");
    scratch.relc(&["convert", "old.dft", "-o", "old.docx"]).exits(2);
    assert_eq!(scratch.read("old.dft"), "kept");
    scratch.write("a.dft", "toplevel A; A lambda=1;");
    scratch.relc(&["convert", "a.dft", "-o", "./a.dft"]).exits(2).says("would be overwritten");
    relc(&["convert", "examples/cooling.rel", "--to", "open-psa"]).exits(1).says("`spare` gates");
    relc_on("component A { rate = 1/h; } top T = not A;", &["convert", "--to", "galileo"]).exits(1).says("negation");
    let timed =
        example("open-psa/injection.xml").replace(r#"<parameter name="pump-start"/>"#, r#"<parameter name="sensor"/>"#);
    relc_on(&timed, &["convert", "--to", "rel"]).exits(1).says("formulas of time");
    let frozen = relc_on(&timed, &["convert", "--to", "rel", "--time", "100"]).exits(0).stdout;
    assert_close(
        number(&results(&frozen, &[])[0]["value"]),
        number(&results(&timed, &["--time", "100"])[0]["value"]),
        1e-12,
    );
}

#[test]
fn graphs_and_chains_are_exported() {
    let model = "toplevel T; T csp A \"B \\\"&\\\\N\"; A lambda=1; \"B \\\"&\\\\N\" lambda=2;";
    insta::assert_snapshot!("tree", convert(model, "dot"), model);
    insta::assert_snapshot!("drn", convert(model, "drn"), model);
    let graph = |model: &str, graph| relc_on(model, &["convert", "--to", "dot", "--graph", graph]).exits(0).stdout;
    assert_eq!(graph(model, "chain").matches("doublecircle").count(), 1);
    assert!(graph(model, "imc").contains('!'));
    assert_eq!(
        graph("toplevel T; T 2of3 A B C; A prob=0.1; B prob=0.2; C prob=0.3;", "diagram").matches("ellipse").count(),
        4
    );
}

#[test]
fn extreme_numbers_are_written_so_that_they_load_or_are_refused() {
    let shares = |law: &str, beta: &str| {
        format!(
            "component P[i in 1..2] {{ {law}; }} ccf G {{ members = P[*]; model = beta({beta}); }} top T = any(P[*]);"
        )
    };
    for law in ["probability = 1e-300", "rate = 1e-300/h"] {
        keeps_its_value(&shares(law, "1e-10"), &["galileo", "open-psa", "rel"], &[]);
    }
    relc_on(&convert("toplevel A; A shape=1 rate=1e308;", "galileo"), &["check"]).exits(0);
    for (model, format, why) in [
        (&*shares("rate = 3e-308/h", "0.5"), "open-psa", "rates below"),
        ("toplevel A; A lambda=1 phases=20000;", "rel", "more than 10000 phases"),
        ("component A { lifetime = lognormal(1e-306 h, 1); } top T = A;", "galileo", "so extreme a median"),
    ] {
        relc_on(model, &["convert", "--to", format]).exits(1).says(why);
    }
}

#[test]
fn a_group_may_be_named_as_the_hour_is() {
    let model = "component A { rate = 1/day; repair = 2/day; } crew h { members = [A]; } top T = A;";
    keeps_its_value(model, &["rel"], &[]);
}

#[test]
fn the_last_place_of_a_number_in_a_comparison_is_kept() {
    let model = "component C[i in 1..4] { rate = 1/h; } top T = 0.1 * failed(C[*]) > 3 * 0.1;";
    keeps_its_value(model, &["rel"], &[]);
}
