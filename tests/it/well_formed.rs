//! The rules that hold for every format, as users see them.

use crate::support::{Scratch, relc, relc_on, root};

const UNITS: &str =
    "component A { rate = 1/h; }\ncomponent B { rate = 1/h; }\ncomponent C { rate = 1/h; dormancy = 0; }\n";

#[track_caller]
fn shows(name: &str, status: i32, declarations: &str) {
    let model = format!("{UNITS}{declarations}\n");
    let run = Scratch::with(&[("model.rel", &model)]).relc(&["check", "model.rel"]).exits(status);
    insta::assert_snapshot!(name, run.stderr, &model);
}

#[test]
fn errors() {
    shows("repeated", 1, "seq B, C, B;\ntop T = pand(A, B, A);");
    shows("empty", 1, "top T = spare(A for i in 2..1);");
    shows("shared_primary", 1, "top T = spare(A, B) and spare(A, C);");
    shows("overlap", 1, "gate Both = B and C;\ncomponent D { rate = 1/h; }\ntop T = spare(A, Both) or spare(D, C);");
    shows("cascade", 1, "seq A, B;\ncascade C -> B with 0.5;\ntop T = B;");
}

#[test]
fn warnings() {
    shows("starts_active", 0, "top T = spare(A, C) and C or B;");
    shows("primary_as_spare", 0, "top T = spare(A, B) and spare(B, C);");
    shows("never_wakes", 0, "gate Either = spare(A, C) or C;\nfdep Either -> B;\ntop T = B;");
    shows("idle", 0, "component D { }\ntop T = A or B or D;");
    shows("many_unused", 0, "component D[i in 1..500] { rate = 1/h; }\ntop T = A or B or C;");
}

#[test]
fn a_cascade_may_not_reach_a_restriction_through_a_shared_spare() {
    let rest = "component D { rate = 1/h; } component X { rate = 1/h; } cascade X -> B with 0.5;
                gate Mine = spare(A, C); top T = spare(B, C); mutex Mine, D;";
    relc_on(&format!("{UNITS}{rest}"), &["check"]).exits(1).says("E0505");
}

#[test]
fn the_rules_hold_for_galileo() {
    relc_on("toplevel T; T or G H; G csp A B; H csp A C; A lambda=1; B lambda=1; C lambda=1;", &["check"])
        .exits(1)
        .says("E0503");
}

#[test]
fn sound_models_give_no_warning() {
    let caused = "component D { } component E { } component F { } fdep A -> D; cascade A -> E with 0.5;
                  failure F { rate = 1/h; } top T = all(D, E, F, spare(A, C), spare(B, C));";
    assert!(!relc_on(&format!("{UNITS}{caused}"), &["check"]).exits(0).stderr.contains("warning"));
    for entry in std::fs::read_dir(root().join("examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "rel") {
            let run = relc(&["check", path.to_str().unwrap()]).exits(0);
            assert!(!run.stderr.contains("warning"), "{}", run.stderr);
        }
    }
}
