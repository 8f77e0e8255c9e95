//! Every kind of message, as users see it.

use super::{compile, compile_files};
use crate::diagnostic::{checking, codes, syntax};

const PARTS: &str = "component A { rate = 1/h; }\ncomponent B { rate = 1/h; }\n";

macro_rules! snapshots {
    ($($name:ident: $text:expr;)*) => {$(
        #[test]
        fn $name() {
            let text = [PARTS, $text].concat();
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(compile(&text).rendered());
            });
        }
    )*};
}

snapshots! {
    missing_semicolons: "gate G = A or B\ncomponent C { rate = 1/h count = 2 }\ntop T = G and Nothing";
    recovery: "componet C { rate = 1/h; }\ngate G = A or;\nblock K(x Rate) { let y = x; }\n\
        component D[i in 1..] { rate = 1/h; }\ngate H = any(A for i 1..2);\ninstance I = K(1/h);\ntop T = C or G or D[1] or H or E;";
    unclosed: "block K() {\n  top T = (A or B;\n";
    pasted_text: "import “other.rel”;\ncomponent C { rate = 2 × 1e-3/h − 1e-4/h; }\ntop T = ‘A’ && !B； # note";
    numbers: "param a = 0,5;\nparam b = 99%;\nparam c = 1e999;\nparam d = 10 hours;\nparam e = 1 000;\nparam f = 2 a;";
    decimal_commas_in_a_list: "flc G { members = [A, B]; coverage = [0,99, 0]; }";
    slips_of_syntax: "component Main Pump { }\ncomponent C;\nlet crew = 1;\nlet x = 1 < 2 < 3;\nlet y = if x = 1 then 1 else 2;\nlet z = 2 * if A then 1 else 2;";
    unknown_names: "param lambda = 1/h;\ncomponent C { rate = lamda; }\ngate G = atleest(1, A, B);\nlet f(x: rate) = True;\n\
        instance I = Tmr(1/h);\ncrew K { members = [A]; policy = fifo; }";
    unknown_members: "environment Sea { calm -> rough at 1/h; }\nblock K(wear: Rate) { component Pump { rate = wear; } }\n\
        instance I = K(1/h);\ninstance J = K(ware = 1/h);\ntop T = Sea.ruogh or I.Pumps or I;";
    duplicates: "gate A = B;\ncomponent C { rate = 1/h; rate = 2/h; }\nmission 1 h;\nmission 2 h;\nflc G { members = [B, B]; coverage = [1, 1]; }";
    wrong_units: "component C { rate = 1000 h; }\ncomponent D { rate = 0.2; }\nmission 1000;\nlet sum = 1/h + 2;\nlet e = exp(-1/h);\n\
        component E[h in 1..2] { rate = 1/h; }";
    wrong_types: "component C { count = 6 / 2; }\ncomponent D[i in 1..2] { }\ngate G = any(D);\ngate H = D[*];\ngate J = A + B > 1;\nfdep A -> A and B;";
    bad_chances: "component C { probability = 1.5; }\ncomponent D { rate = 1/h; coverage = 99; }\ncascade A -> B with 1 + 1e-20;\n\
        component E { rate = 1/h; coverage = if A then 1 else -0.1; }\nmultistate M { probabilities = [0.1, 0.7]; uncovered = 0.1; }";
    cycles: "gate G = A or H;\ngate H = B and J;\ngate J = not G;\nparam p = p + 1;\ngate Ring[i in 1..20] = Ring[i % 20 + 1];";
    bad_indices: "component P[i in 1..3] { }\ngate G[i in 1..3] = P[i + 1];\nparam x = [1, 2][0];\ngate H = P[1, 2];";
    class_as_event: "component Fan { count = 3; }\nmultistate Feed { levels = 2; }\ntop T = Fan or Feed;";
    bad_values: "component C { count = 2; rate = -1/h; active = 3; }\nparam x = 1 / 0;\nparam y = ln(0);\n\
        multistate M { levels = 2; 3 -> 1 at 1/h; 2 -> 2 at 1/h; 2 -> failed at 1/h; }\ntop T = atleast(3, A, B);";
    not_constant: "component C { dormancy = if A then 1 else 0; }\nparam p = failed(A);\nperformance P = [1, 2][failed(A)];";
    bad_attributes: "component C { rat = 1/h; }\ncomponent D { rate = 1/h; probability = 0.1; }\nfailure A + B { }\n\
        component E { lifetime = erlang(2, 1/h); transient = 0.1; }\ncomponent F { mttf = 1 h; }";
    bad_arguments: "let f(x: Int, y: Int) = x + y;\nparam a = f(1);\nparam b = f(1, 2, 3);\nparam c = f(1, x = 2);\nparam d = f(1, 0.5);";
    bad_imports: "import std.redundant;\nimport \"absent.rel\";\nimport \"tree.dft\";\ntop T = DeclaredThere;";
    misplaced: "for i in 1..2 { gate G = A; }\nblock K() { mission 1 h; }";
    bad_groups: "flc G { members = [A, B]; coverage = [1]; }\ncomponent R { repair = 1/h; }\ncrew K { members = [R]; }\ncrew L { members = [R]; }";
    unequal_common_cause: "component C { rate = 2/h; }\nccf G { members = [A, C]; model = beta(0.1); }";
    crew_without_repair: "crew K { members = [A]; }";
    in_an_instance: "block K(share: Real) { component C { probability = share; } }\ninstance I[i in 1..2] = K(i * 0.75);";
    in_the_library: "import std.redundancy;\ninstance I = KOutOfN(k = 1, n = 0, rate = 1/h);\ninstance J = Tmr(0.1);";
    unused_declarations: "let x = 1 h + 1;\nlet f(r: Rate, t: Time) = exp(r / t);\nblock K(t: Time, e: Event) { component C { rate = t; } top T = e + 1; }\n\
        block L(r: Rate) { }\ninstance I = L(1 h);";
    endless_recursion: "block K() { instance Inner = K(); }\ninstance I = K();";
}

#[test]
fn bad_settings() {
    let text = "param lambda = 2e-4/h;\nparam n = 2;\nparam t = 1 h;\nparam c = 0.9;\nlet fixed = 1;";
    let wrong = [("lambda", "1e-3"), ("n", "2.5"), ("t", "1/h"), ("c", "0,5")];
    let outcomes = [&wrong[..], &[("lamda", "1/h"), ("fixed", "2"), ("other", "1")]];
    let rendered = outcomes.map(|settings| compile_files(&[("model.rel", text)], settings).rendered());
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(rendered.concat());
    });
}

#[test]
fn each_example_of_an_explanation_gives_its_code() {
    for code in [syntax::ALL, checking::ALL].concat() {
        let example: Vec<&str> = code.explanation.lines().filter(|line| line.starts_with("    ")).collect();
        if code != &syntax::TOO_LARGE && code != &checking::BAD_SETTING {
            assert_eq!(compile(&example.join("\n")).codes(), [code.id]);
        }
    }
}

#[test]
fn no_code_is_used_twice() {
    assert!(codes().windows(2).all(|pair| pair[0].id != pair[1].id));
}

#[test]
fn a_fix_mends_its_mistake() {
    let mistakes = [
        "component C { rate = 0.2; }",
        "component C { rate = 2 * 500 h; }",
        "component C { rate = 1/h }",
        "component C { probability = 0,5; }",
        "component C { probability = 5%; }",
        "component C { count = 5 / 2; }",
        "component C { count = 2; } top T = C;",
        "component C[i in 1..2, j in 1..2] { } top T = any(C);",
        "mission 10 hours;",
        "mission 2 * 5;",
        "top T = A&&B;",
        "gate `a b` = A; gate U = `a c`;",
        "instance I = Tmr(1/h);",
        "param top = 1;",
    ];
    for mistake in mistakes {
        let mut text = [PARTS, mistake].concat();
        let fix = compile(&text).diagnostics.remove(0).fix.unwrap_or_else(|| panic!("no fix for {mistake}"));
        text.replace_range(fix.span.range(), &fix.replacement);
        compile(&text).model();
    }
}
