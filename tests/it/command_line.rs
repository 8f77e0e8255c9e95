//! Options, output formats, exit statuses and the smaller subcommands.

use serde_json::json;

use crate::support::{Scratch, assert_close, number, relc, relc_on, results};

const PAIR: &str = "param rate = 1e-3/h; component A { rate = rate; } component B { rate = rate; } top T = A and B;";

#[test]
fn times_take_units_lists_and_ranges() {
    let results = results(PAIR, &["--time", "30min,1year", "--time", "0..2day:3,1..100:3:log"]);
    let times: Vec<f64> = results.iter().map(|result| number(&result["time"])).collect();
    assert_eq!(times, [0.5, 8760.0, 0.0, 24.0, 48.0, 1.0, 10.0, 100.0]);
    for (result, time) in results.iter().zip(times) {
        assert_close(number(&result["value"]), (-1e-3 * time).exp_m1().powi(2), 1e-9);
    }
}

#[test]
fn json_has_the_documented_fields() {
    let open = "toplevel T; T pand N O; F fdep X N O; X lambda=1; N lambda=0; O lambda=0;";
    let output = relc_on(open, &["--measure", "mttf", "--engine", "ctmc", "--format", "json"]).json();
    let expected = json!({"top": "T", "measure": "mttf", "time": null, "engine": "ctmc", "kind": "range", "lower": 1.0, "upper": "inf"});
    assert_eq!(output["results"], json!([expected]));
    assert!(output["stats"]["states"].as_u64() > Some(0));
    let cuts = &results(PAIR, &["--measure", "cutsets", "--time", "1"])[0];
    assert_eq!((&cuts["value"], &cuts["by_order"]), (&json!(1), &json!([{"order": 2, "count": 1}])));
    assert_eq!((&cuts["rows"][0]["events"], &cuts["rows"][0]["units"]), (&json!(["A", "B"]), &json!([1, 1])));
}

#[test]
fn tables_and_csv() {
    let model = "toplevel \"=T,1\"; \"=T,1\" or \"泵\" G; G and B C; \"泵\" prob=0.001; B prob=0.5; C prob=0.25;";
    for format in ["table", "csv"] {
        let run = relc_on(model, &["--measure", "unreliability,cutsets,importance", "--format", format]).exits(0);
        let rounded = |cell: &str| cell.parse::<f64>().map_or(cell.to_owned(), |value| (value as f32).to_string());
        let lines: Vec<String> =
            run.stdout.lines().map(|line| line.split(',').map(rounded).collect::<Vec<_>>().join(",")).collect();
        insta::assert_snapshot!(format, lines.join("\n"), model);
    }
}

#[test]
fn exit_statuses_tell_who_is_at_fault() {
    relc_on("top T = Missing;", &[]).exits(1);
    relc_on("component A { lifetime = weibull(2, 1 h); } top T = A;", &["--time", "1", "--engine", "ctmc"]).exits(1);
    for arguments in
        [&[][..], &["--time", "-1"], &["--time", "1", "--top", "U"], &["--set", "rate=1 h"], &["--measure", "luck"]]
    {
        assert_eq!(relc_on(PAIR, arguments).exits(2).stdout, "");
    }
    relc(&["chek", "examples/cooling.rel"]).exits(2).says("`relc check`");
    relc(&["missing.rel"]).exits(2).says("cannot read missing.rel");
    relc(&["examples/cooling.rel", "examples/galileo/cas.dft"]).exits(2).says("different formats");
    relc(&["examples/cascade_ring.rel", "--time", "1", "--engine", "ctmc", "--memory-limit", "1kB"])
        .exits(3)
        .says("memory limit");
    assert!(relc_on(PAIR, &["--time", "1", "--precision", "1e-16"]).exits(3).stdout.contains("unreliability"));
}

#[test]
fn check_takes_parts_of_one_model_or_several_whole_ones() {
    let scratch =
        Scratch::with(&[("a.rel", PAIR), ("b.rel", PAIR), ("part.rel", "top U = A;"), ("bad.dft", "toplevel T;")]);
    assert_eq!(scratch.relc(&["check", "a.rel", "part.rel"]).exits(0).stderr, "");
    scratch.relc(&["check", "a.rel", "b.rel"]).exits(0).says("2 separate models");
    scratch.relc(&["check", "a.rel", "b.rel", "bad.dft"]).exits(1).says("`T` is not defined");
}

#[test]
fn short_messages_count_columns_in_characters() {
    let run = relc_on("toplevel T;\n\"Ä\" lambda=1; T or \"Ä\" B;", &["check", "--message-format", "short"]).exits(1);
    assert!(run.stderr.starts_with("<stdin>:2:24: error[E0304]"), "{}", run.stderr);
}

#[test]
fn stages_parts_and_codes_are_shown() {
    assert!(relc_on(PAIR, &["--emit", "ir"]).exits(0).stdout.contains("= gate T %"));
    assert!(relc_on(PAIR, &["--emit", "ast"]).exits(0).stdout.contains("rate"));
    let parts = relc(&["explain", "examples/galileo/cas.dft", "--format", "json"]).json();
    assert!(parts["parts"].as_array().unwrap().iter().any(|part| part["engine"] == "ctmc"));
    assert!(relc(&["explain", "e0310"]).exits(0).stdout.starts_with("E0310: gates form a cycle"));
    relc(&["explain", "E9999"]).exits(2);
    assert!(relc(&["completions", "bash"]).exits(0).stdout.contains("steady-unavailability"));
}

#[test]
fn fmt_keeps_the_form_of_a_file_and_leaves_a_broken_one_alone() {
    let scratch = Scratch::with(&[("models/a.rel", "\u{feff}top   T=true;\r\n"), ("broken.rel", "top T = ;")]);
    scratch.relc(&["fmt", "--check", "models"]).exits(1).says("a.rel");
    scratch.relc(&["fmt", "broken.rel", "models"]).exits(1);
    assert_eq!(
        (&*scratch.read("models/a.rel"), &*scratch.read("broken.rel")),
        ("\u{feff}top T = true;\r\n", "top T = ;")
    );
    scratch.relc(&["fmt", "--check", "models/a.rel"]).exits(0);
    assert_eq!(relc_on("top   T=true;", &["fmt"]).exits(0).stdout, "top T = true;\n");
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    use crate::support::{command, relc, root};

    #[test]
    fn a_full_disk_or_a_closed_pipe_is_an_error() {
        let (reader, closed) = std::io::pipe().unwrap();
        drop(reader);
        for sink in [Stdio::from(File::create("/dev/full").unwrap()), Stdio::from(closed)] {
            let output = command(root(), &["examples/cooling.rel"]).stdout(sink).output().unwrap();
            assert_eq!(output.status.code(), Some(3));
            assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write to standard output"));
        }
        relc(&["report", "examples/cooling.rel", "-o", "missing/report.html"]).exits(2).says("cannot write");
    }

    /// The allocator must not spend the cap on addresses that it only reserves.
    #[test]
    fn a_large_model_is_solved_under_a_cap_on_address_space() {
        let model = "component C[i in 1..300000] { probability = i * 1e-16; } top T = any(C[*]);";
        let mut capped = Command::new("sh");
        capped.args(["-c", "ulimit -v 1150000 && exec \"$0\" - --threads 1 --format json", env!("CARGO_BIN_EXE_relc")]);
        let found = crate::support::finish(capped, model.as_bytes()).json();
        let expected = -f64::exp_m1(-1e-16 * 300_000.0 * 300_001.0 / 2.0);
        crate::support::assert_close(crate::support::number(&found["results"][0]["value"]), expected, 1e-9);
    }

    #[test]
    fn ctrl_c_stops_a_long_run() {
        // The warning of an assumed mission time shows that the process has started.
        let endless = ["examples/open-psa/injection.xml", "--sweep", "pump-start=0..1:1000000", "--threads", "1"];
        let mut child = command(root(), &endless).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(130), &b""[..]));
    }
}
