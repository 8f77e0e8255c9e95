//! The library, as a program uses it.

use relc::{Engine, ErrorKind, Format, Kind, Loader, Measure, Request};

use crate::support::{assert_close, root};

const PAIR: &str = "
    param lambda = 1e-3/h;
    component A { rate = lambda; }
    component B { rate = 2 * lambda; }
    top Both = A and B;";

#[test]
fn a_parameter_can_be_set_and_answers_come_in_order() {
    let model = Loader::new().text("pair.rel", PAIR).set("lambda", "1/h").set("lambda", "2e-3/h").load().unwrap();
    assert_eq!(model.tops().collect::<Vec<_>>(), ["Both"]);
    let results =
        model.solve(&Request::new(Measure::Unreliability).measure(Measure::Mttf).times([100.0, 200.0])).unwrap();
    let failed = |rate: f64, time: f64| -(-rate * time).exp_m1();
    let expected = [
        failed(2e-3, 100.0) * failed(4e-3, 100.0),
        failed(2e-3, 200.0) * failed(4e-3, 200.0),
        500.0 + 250.0 - 1.0 / 6e-3,
    ];
    assert_eq!(results.answers.iter().map(|answer| answer.time).collect::<Vec<_>>(), [Some(100.0), Some(200.0), None]);
    for (answer, expected) in results.answers.iter().zip(expected) {
        assert_eq!((answer.figure.kind, answer.engine), (Kind::Exact, Engine::Bdd));
        assert_close(answer.figure.value.unwrap(), expected, 1e-10);
    }
}

#[test]
fn tables_can_be_read() {
    let model = Loader::new().text("pair.rel", PAIR).load().unwrap();
    let results = model.solve(&Request::new(Measure::Cutsets).measure(Measure::Importance).times([100.0])).unwrap();
    assert_eq!(results.answers[0].cut_sets()[0].events.len(), 2);
    let row = results.answers[1].importance().iter().find(|row| row.event == "A").unwrap();
    assert_close(row.birnbaum, -(-0.2f64).exp_m1(), 1e-12);
}

#[test]
fn a_file_is_read_by_its_extension() {
    let model = Loader::new().file(root().join("examples/galileo/cps.dft")).load().unwrap();
    let results = model.solve(&Request::new(Measure::Unreliability).times([1.0])).unwrap();
    assert_close(results.answers[0].figure.upper, (1.0 - (-1f64).exp()).powi(12) / 3.0, 1e-9);
}

#[test]
fn errors_say_where_and_whose_they_are() {
    let error = Loader::new().text("bad.rel", "component A { rate = 1/h; }\ntop T = A and Bee;").load().unwrap_err();
    let place = error.messages[0].location.as_ref().unwrap();
    assert_eq!((error.kind, place.line, place.column), (ErrorKind::Model, 2, 15));
    assert!(error.to_string().contains("Bee"));

    let model = Loader::new().text("pair.rel", PAIR).load().unwrap();
    for request in [
        Request::new(Measure::Unreliability),
        Request::new(Measure::Mttf).top("Nothing"),
        Request::new(Measure::Mttf).precision(0.0),
    ] {
        assert_eq!(model.solve(&request).unwrap_err().kind, ErrorKind::Request);
    }
}

#[test]
fn a_text_may_start_with_any_number_of_byte_order_marks() {
    for (format, text) in [
        (Format::Rel, "top Défaut = true;"),
        (Format::Galileo, "toplevel Défaut; Défaut prob=1;"),
        (Format::OpenPsa, "<opsa-mef><define-gate name='Défaut'><constant value='true'/></define-gate></opsa-mef>"),
    ] {
        let model = Loader::new().text("model", format!("\u{feff}\u{feff}{text}")).format(format).load().unwrap();
        assert_eq!(model.tops().collect::<Vec<_>>(), ["Défaut"]);
    }
}
