//! Large models load, and those past a limit are refused.

use super::{compile, compile_files};

#[test]
fn long_chains_do_not_overflow_the_stack() {
    let family = "component C { } top T = G[1]; gate G[i in 1..100000] = if i == 100000 then C else C and G[i + 1];";
    assert_eq!(compile(family).model().gates.len(), 100_001);
    let sum = format!("param x = 0{};", " + 1".repeat(100_000));
    assert_eq!(compile(&sum).model().parameters[0].number, Some((1e5, 0)));
}

#[test]
fn nesting_just_below_the_limit_loads() {
    let depth = 1990;
    let shapes = [
        format!("top T = {}true{};", "any(".repeat(depth), ")".repeat(depth)),
        format!("top T = {}true;", "if false then true else ".repeat(depth)),
        format!("{}{}", "block K() { ".repeat(depth), "}".repeat(depth)),
        format!("multistate M {{ levels = 2; {}{} }}", "for i in 1..1 { ".repeat(depth / 2), "}".repeat(depth / 2)),
    ];
    for text in shapes {
        compile(&text).model();
    }
}

#[test]
fn deeper_nesting_is_refused() {
    for (open, close) in
        [("(", ")"), ("[", "]"), ("not ", ""), ("-", ""), ("2^", ""), ("", "[1]"), ("if true then 1 else ", "")]
    {
        let text = format!("let x = {}1{};", open.repeat(10_000), close.repeat(10_000));
        assert_eq!(compile(&text).codes(), ["E0106"], "{open}");
    }
    assert_eq!(compile(&"block K() { ".repeat(10_000)).codes(), ["E0106"]);
}

#[test]
fn expansion_is_limited() {
    let bombs = [
        "component C[i in 1..1000000000000] { }",
        "let f(n: Int = f()) = n; param x = f();",
        "let list[i in 1..1000] = if i == 1 then [] else [list[i - 1]]; param x = list[1000];",
        "let twice(n: Int) = if n == 0 then 1..1000 else [twice(n - 1), twice(n - 1)]; param x = sum(twice(11));",
    ];
    for text in bombs {
        assert_eq!(compile(text).codes(), ["E0217"], "{text}");
    }
}

/// Evaluation would stop somewhere inside each of these. A forecast stops at the name of the whole.
#[test]
fn a_size_that_can_be_told_beforehand_is_refused_at_its_declaration() {
    let bombs = [
        "component Whole[i in 1..100000, j in 1..100000 if i == j] { }",
        "param n = 10^4; block B(k: Int) { component C[i in 1..k] { } } instance Whole[i in 1..n] = B(k = n);",
        "let n = 1000; param Whole = sum(sum(sum(i * j * k for k in 1..n) for j in 1..n) for i in 1..n);",
        "let f(n: Int) = if n < 2 then 1 else f(n - 1) + f(n - 2); param Whole = f(90);",
        "block Leaf() { } instance Whole = B(40);
         block B(n: Int) { instance L = if n == 0 then Leaf() else B(n - 1); instance R = if n == 0 then Leaf() else B(n - 1); }",
        "multistate Whole { levels = 10000; for i in 1..10000, j in 1..10000 if i != j { i -> j at 1/h; } }",
    ];
    for text in bombs {
        let outcome = compile(text);
        assert_eq!(outcome.codes(), ["E0217"], "{text}");
        assert_eq!(&text[outcome.diagnostics[0].labels[0].0.range()], "Whole", "{text}");
    }
}

#[test]
fn what_is_never_expanded_is_not_held_against_a_model() {
    let huge = "sum(sum(1 for j in 1..100000) for i in 1..100000)";
    for text in [
        format!("param x = if 1 < 2 then 1 else {huge};"),
        format!("top T = true or {huge} > 1;"),
        format!("param x = len([{huge} for k in 1..0]) + len([{huge} for k in 1..3 if k > 3]);"),
        format!("let table[k in 1..3] = if k == 1 then 1 else {huge}; param x = table[1];"),
        "block B(n: Int = 100000) { for i in 1..n, j in 1..n { } } instance I = B(n = 2);".to_owned(),
    ] {
        compile(&text).model();
    }
    let text = "param n = 100000; component C[i in 1..n, j in 1..n] { }";
    assert_eq!(compile_files(&[("model.rel", text)], &[("n", "2")]).model().components.len(), 4);
}

#[test]
fn imports_are_limited() {
    let files: Vec<_> =
        (0..200).map(|index| (format!("{index}.rel"), format!("import \"{}.rel\";", index + 1))).collect();
    let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    assert_eq!(compile_files(&files, &[]).codes(), ["E0217"]);
}

#[test]
fn a_flood_of_mistakes_is_cut_short() {
    let text: String = (0..5000).map(|index| format!("gate G{index} = H{index};")).collect();
    assert!((50..=101).contains(&compile(&text).diagnostics.len()));
    assert!((1..=51).contains(&compile(&"§ ".repeat(5000)).diagnostics.len()));
    assert_eq!(compile("component C[i in 1..5000] { rate = i; }").codes(), ["E0204"]);
}
