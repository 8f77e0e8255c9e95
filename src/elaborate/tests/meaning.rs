//! What correct models become.

use super::{compile, compile_files};
use crate::ir::{Life, Model, Op, PhaseMove, Real};

/// The value of a constant, in hours, with its power of time and whether it is an Int.
#[track_caller]
fn constant(expr: &str) -> (f64, i32, bool) {
    let parameter = compile(&format!("param x = {expr};")).model().parameters.remove(0);
    let (value, power) = parameter.number.expect("it is a number");
    (value, power, parameter.is_integer)
}

fn names<'a>(names: impl Iterator<Item = &'a crate::ir::Name>) -> Vec<&'a str> {
    names.map(|name| name.text.as_str()).collect()
}

fn top_input(model: &Model) -> &Op {
    model.op(model.op(model[model.tops[0]].node).inputs()[0])
}

fn spares(text: &str) -> usize {
    compile(&format!("component A {{ }} component B {{ }} {text}")).model().spare_gates().count()
}

#[test]
fn integers_follow_the_usual_precedence() {
    let cases = [
        ("1 + 2 * 3 - 4", 3),
        ("10 - 3 - 2", 5),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("-7 % 3", 2),
        ("if 1 < 2 and not 2 < 1 then 1 else 0", 1),
        ("if true or true xor true then 1 else 0", 0),
        ("if true or true and false then 1 else 0", 1),
        ("sum(i * j for i in 1..3, j in i..3 if i != j)", 11),
        ("len(3..1) + len(0..2 - 1)", 2),
        ("[[1, 2], [3, 4]][2, 1] + sum([[1, 2], [3, 4]][*, 2]) + sum([5, 6, 7][2..3])", 22),
        ("floor(2.5) + ceil(2.5) + round(2.5) + abs(-1) + min(3, [1, 2]) + product(1..4)", 34),
        ("binomial(10, 3) + binomial(2, 3) + 1_000", 1120),
    ];
    for (expr, expected) in cases {
        assert_eq!(constant(expr), (expected.into(), 0, true), "{expr}");
    }
}

#[test]
fn numbers_carry_a_power_of_time() {
    let cases = [
        ("4 / 2", 2.0, 0),
        ("2^-1", 0.5, 0),
        ("log10(1000)", 3.0, 0),
        ("1 year + 1 month + 1 week + 1 day + 30 min + 900 s + 900000 ms", 9683.0, 1),
        ("10 fpmh", 1e-5, -1),
        ("5 fit", 5e-9, -1),
        ("1 / 8 h", 0.125, -1),
        ("2/min", 120.0, -1),
        ("1e-3 h^-1", 1e-3, -1),
        ("sqrt((3 h)^2)", 3.0, 1),
        ("2/h + sum([])", 2.0, -1),
    ];
    for (expr, value, power) in cases {
        assert_eq!(constant(expr), (value, power, false), "{expr}");
    }
}

#[test]
fn a_chance_near_one_keeps_its_complement() {
    assert!((constant("1 - 0.999999999999").0 / 1e-12 - 1.0).abs() < 1e-14);
    assert!((constant("1 - exp(-1e-20/h * 1 h)").0 / 1e-20 - 1.0).abs() < 1e-14);
}

#[test]
fn a_name_hides_a_unit_constant_but_not_a_suffix_or_a_function() {
    let model = compile("let h = 5; let min = 7; param x = min(h, min) * 2 h;").model();
    assert_eq!(model.parameters[0].number, Some((10.0, 1)));
}

#[test]
fn things_are_named_in_full_and_listed_in_order() {
    let text = "top T = Z or any(I[2].P[2, *], I[*]);
        /// The last
        /// resort.
        component Z { }
        block K() { component P[i in 1..2, j in 1..2 if i != j] { } top Down = P[1, 2]; }
        instance I[i in [2, -1]] = K();";
    let model = compile(text).model();
    let components = names(model.components.iter().map(|component| &component.name));
    assert_eq!(components, ["Z", "I[-1].P[1,2]", "I[-1].P[2,1]", "I[2].P[1,2]", "I[2].P[2,1]"]);
    assert_eq!(names(model.tops.iter().map(|&top| &model[top].name)), ["T"]);
    assert_eq!(model.components[0].name.label.as_deref(), Some("The last resort."));
}

#[test]
fn a_star_skips_the_gaps_of_a_family() {
    let family = "component P[i in 1..3, j in 1..3 if i < j] { }";
    assert_eq!(compile(&format!("{family} param n = len(P[*, 2]);")).model().parameters[0].number, Some((1.0, 0)));
    assert_eq!(compile(&format!("{family} param n = len(P[*, 1]);")).codes(), ["E0207"]);
}

#[test]
fn the_tree_stays_as_written() {
    let model = compile("component C[i in 1..4] { } top T = C[1] or C[2] or (C[3] or C[4]);").model();
    let Op::Any(inputs) = top_input(&model) else { panic!("not an `any`") };
    assert_eq!(inputs.iter().map(|&input| model.op(input).inputs().len()).collect::<Vec<_>>(), [0, 0, 2]);
}

#[test]
fn only_a_spare_gate_that_is_evaluated_exists() {
    assert_eq!(spares("let s = spare(A, B); top T = s or s;"), 1);
    assert_eq!(spares("let s = spare(A, B); let f(e: Event) = spare(e, B); block K() { top T = spare(A, B); }"), 0);
    assert_eq!(spares("top T = if false then spare(A, B) else A;"), 0);
}

#[test]
fn a_false_guard_protects_what_follows() {
    let text = "component C[i in 1..2] { }
        block K(i: Int) { let before = C[i - 1]; top T = i > 1 and before; }
        instance I = K(1);";
    compile(text).model();
}

#[test]
fn correct_unused_code_has_no_errors() {
    let text = "let factorial(n: Int) = if n == 0 then 1 else n * factorial(n - 1);
        let high(m: Component, k: Int) = level(m) > [1, 2][k];
        block Tree(n: Int, e: Event, parts: [Component], rate: Rate) {
          component Leaf { count = 2^n; rate = rate / n; coverage = 1 - 1 / n; }
          instance Sub = Tree(n - 1, e, parts, rate);
          fdep e -> e, if n > 1 then Leaf else e;
          flc Vote { members = [Leaf]; coverage = [1, 1, 0]; }
          top Down = atleast(n, parts, Sub, e.Down);
        }";
    assert!(compile(text).model().components.is_empty());
}

#[test]
fn blocks_and_functions_may_recurse() {
    let text = "block Leaf() { component C { } top Down = C; }
        block Tree(n: Int) { instance Half[i in 1..2] = if n == 1 then Leaf() else Tree(n - 1); top Down = all(Half[*]); }
        let twice(n: Int, step: Int = 2) = if n == 0 then 0 else step + twice(n - 1);
        instance Root = Tree(twice(2));";
    assert_eq!(compile(text).model().components.len(), 16);
}

#[test]
fn transient_faults_thin_the_hazard() {
    let text = "component A { rate = 4/h; transient = 0.75; } component B { probability = 0.5; transient = 0.75; }
        component C { lifetime = weibull(shape = 2, scale = 10 h); transient = 0.75; }";
    let model = compile(text).model();
    assert!(matches!(model.components[0].life, Life::Rate(rate) if model.constant(rate) == Some(Real::ONE)));
    assert!(matches!(model.components[1].life, Life::Probability(chance) if chance.value == 0.125));
    assert!(matches!(model.components[2].life, Life::Weibull { shape: 2.0, scale: 20.0 }));
}

#[test]
fn phases_count_from_one() {
    let text =
        "component A { lifetime = phase_type([1 -> 2 at 1/h, 2 -> failed at 2/h], [1 -> failed at 3/h], wake = [2]); }";
    let Life::Phases(life) = compile(text).model().components.remove(0).life else { panic!("no phases") };
    assert_eq!(
        life.active,
        [PhaseMove { from: 0, to: Some(1), rate: 1.0 }, PhaseMove { from: 1, to: None, rate: 2.0 }]
    );
    assert_eq!((life.phases, &life.wake[..], life.dormant.len()), (2, &[1][..], 1));
}

#[test]
fn a_bag_adds_up_its_units() {
    let model =
        compile("component A { count = 9; } component B { count = 2; } failure A + 2 * (A + 3 * B) { rate = 1/h; }")
            .model();
    assert_eq!(model.bags[0].units.iter().map(|&(_, units)| units).collect::<Vec<_>>(), [3, 2]);
}

#[test]
fn each_file_is_imported_once_and_the_nearest_mission_counts() {
    let files = [
        (
            "main.rel",
            "import \"parts/a.rel\"; import \"parts/b.rel\"; import std.redundancy; mission 2 h; let Tmr = B; top T = Tmr;",
        ),
        ("parts/a.rel", "import \"b.rel\"; mission 1 h;"),
        ("parts/b.rel", "import \"a.rel\"; component B { }"),
    ];
    let model = compile_files(&files, &[]).model();
    assert_eq!((model.components.len(), model.mission), (1, Some(2.0)));
}

#[test]
fn settings_override_parameters() {
    let text =
        "param h = 3; param c = 0.5; param r = 1 fpmh; param twice = 2 * r; param on = false; param list = [1, 0.5];
        block K() { param p: Chance = 1; } instance I = K();";
    let settings = [("c", "1"), ("r", "2/h"), ("on", "true"), ("list", "[0.1]"), ("I.p", "0.25")];
    let model = compile_files(&[("model.rel", text)], &settings).model();
    let found: Vec<_> =
        model.parameters.iter().map(|parameter| (parameter.text.as_str(), parameter.is_integer)).collect();
    assert_eq!(
        found,
        [("3", true), ("1", false), ("2/h", false), ("4/h", false), ("true", false), ("[0.1]", false), ("0.25", false)]
    );
}

#[test]
fn names_may_be_in_any_script_and_spaces_of_any_kind() {
    let text = "\u{feff}component\u{a0}泵 { rate = 10\u{202f}fpmh; } // a comment\rcomponent Caf\u{e9} { }\u{3000}component `Pump 1` { }
        top Насос = 泵 or Cafe\u{301} or `Pump 1` or `泵`;\x1a";
    assert_eq!(top_input(&compile(text).model()).inputs().len(), 4);
}

#[test]
fn a_number_that_underflows_is_not_lost() {
    let cases = [
        ("1e-200 * 1e-200 * 1e300", 1e-100),
        ("1e-160 * 1e-160 / 1e-300", 1e-20),
        ("product(1e-160, 1e-160, 1e300)", 1e-20),
        ("exp(-1000) / exp(-1001)", std::f64::consts::E),
        ("(3 * 0.1^400 - 0.1^400) / (-0.1)^401", -20.0),
        ("sqrt(abs(-(0.1^400))) + 0.1^400", 1e-200),
        ("ln(exp(-1000)) + log10(0.1^400)", -1400.0),
        ("max(0.1^400, 0.1^500, 0) / min(0.1^401, 1)", 10.0),
        ("ceil(0.1^400) + floor(0.1^400) + 1e300 * (1e300 * (0.1^600 % 1))", 2.0),
        ("if 0.1^400 > 0 and 0.1^400 > 0.1^401 and -(0.1^400) < -(0.1^401) then 1 else 0", 1.0),
        ("sum(binomial(1000, k) * 1e-4^k * (1 - 1e-4)^(1000 - k) for k in 0..1000)", 1.0),
        ("1 - exp(-1e5)", 1.0),
    ];
    for (expr, expected) in cases {
        assert!((constant(expr).0 / expected - 1.0).abs() < 1e-11, "{expr} is {}", constant(expr).0);
    }
}

#[test]
fn a_far_tail_is_zero_as_a_chance_but_is_no_rate() {
    let tails = "component A { probability = exp(-1000); } component B { count = 200; rate = 1/h; }
        for k in 2..200 { failure k * B { rate = 1e-3^k / h; } } top T = A;";
    assert!(matches!(compile(tails).model().components[0].life, Life::Probability(Real { value: 0.0, .. })));
    for (attributes, origin) in [
        ("rate = 2 * (1e-300 / 1e9) / h;", "1e-300 / 1e9"),
        ("rate = 1e-300 fit;", "1e-300 fit"),
        ("lifetime = weibull(2, exp(-800) * h);", "exp(-800)"),
        ("rate = 1e-300/h; transient = 0.9999999999;", "0.9999999999"),
        ("lifetime = weibull(0.001, 1 h); transient = 0.9;", "0.9"),
    ] {
        let text = format!("component A {{ {attributes} }}");
        let outcome = compile(&text);
        assert_eq!(outcome.codes(), ["E0209"], "{text}");
        assert_eq!(&text[outcome.diagnostics[0].labels[0].0.range()], origin);
    }
}
