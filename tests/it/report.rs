//! The HTML report.

use std::process::Command;

use crate::support::{Scratch, finish, relc_on};

const MARKUP: &str = "/// <img src=x onerror=\"document.title='run'\"> & co
component `</text><script>document.title='run'</script>` { probability = 0.25; }
component B { rate = rate; } param rate = 1e-3/h; mission 100 h;
top T = `</text><script>document.title='run'</script>` and B;
";

#[test]
fn a_report_has_every_section_and_the_hash_of_its_input() {
    let html = relc_on(MARKUP, &["report"]).exits(0).stdout;
    let headings: Vec<&str> = html.split("<h2>").skip(1).filter_map(|rest| rest.split('<').next()).collect();
    let expected = "Results,Unreliability over time,Fault tree,Minimal cut sets,Importance,Parameters,Components,\
                    Method and precision,Inputs";
    assert_eq!(headings.join(","), expected);
    // The top's figure in the results, and a basic event's in the tree.
    assert!(html.contains("0.02379064549") && html.contains(">0.09516</text>"));
    let html = relc_on("top T = true;", &["report"]).exits(0).stdout;
    assert!(
        html.contains("398e3da145dc7cb52eec74eca40a5a80df244d5a8f049765f0e0a958e3fb788e")
            && !html.contains("over time")
    );
}

#[test]
fn an_open_order_is_a_band() {
    let open = "toplevel T; T or G A; G pand N O; F fdep X N O; X lambda=1; N lambda=0; O lambda=0; A lambda=0.1;";
    let html = relc_on(open, &["report", "--time", "1"]).exits(0).stdout;
    assert!(html.contains("<polygon class=\"band\"") && html.contains("W0601"));
}

#[test]
fn a_large_tree_folds_into_linked_sheets() {
    let gate = |gate| format!("G{gate} {} G{} E{gate}; E{gate} prob=0.5;", ["or", "and"][gate % 2], gate + 1);
    let model = format!("toplevel G0; {} G100 prob=0.5;", (0..100_usize).map(gate).collect::<String>());
    let html = relc_on(&model, &["report"]).exits(0).stdout;
    let links: Vec<&str> = html.split("href=\"#").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert_eq!((links.len(), html.matches("<details open>").count()), (24, 1));
    assert!(links.iter().all(|link| html.contains(&format!("id=\"{link}\""))));
    assert!((0..100).all(|event| html.contains(&format!(">E{event}</text>"))));
}

#[test]
#[ignore = "needs `chromium`; .ci/run installs it and runs this"]
fn in_a_browser_names_and_labels_stay_text() {
    let scratch = Scratch::with(&[("model.rel", MARKUP)]);
    scratch.relc(&["report", "model.rel", "-o", "page.html"]).exits(0);
    let mut browser = Command::new("chromium");
    browser.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]);
    browser.arg(format!("--user-data-dir={}", scratch.path("profile").display())).arg(scratch.path("page.html"));
    let page = finish(browser, b"").exits(0).stdout;
    assert!(
        page.contains("<title>model.rel: reliability report</title>") && page.contains("&lt;/text&gt;&lt;script&gt;")
    );
    assert!(
        page.contains("<svg") && !["<script", "<img", "<link", "url("].iter().any(|outside| page.contains(outside))
    );
}
