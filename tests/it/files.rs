//! Files as people save them give the clean file's result, in all three formats.

use crate::support::{Scratch, relc_on, root};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.replace("UTF-8", "UTF-16").encode_utf16().flat_map(bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    for (example, top) in
        [("cooling.rel", "LossOfCooling"), ("galileo/cas.dft", "Top"), ("open-psa/injection.xml", "NoInjection")]
    {
        let text = std::fs::read_to_string(root().join("examples").join(example)).unwrap().replace(top, "Défaillance");
        let options = ["--time", "1", "--format", "json"];
        let clean = relc_on(&text, &options).json();
        assert_eq!(clean["results"][0]["top"], "Défaillance");
        let forms: [(&str, Vec<u8>); 10] = [
            ("mark", format!("\u{feff}{text}").into()),
            ("utf-16 le", utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes)),
            ("utf-16 be", utf16(&text, u16::to_be_bytes)),
            ("guessed code page", latin1(&text)),
            ("declared code page", latin1(&text.replace("UTF-8", "ISO-8859-1"))),
            ("carriage returns", text.replace('\n', "\r").into()),
            ("tabs", text.replace(' ', "\t").into()),
            ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
            ("no final newline", text.trim_end().into()),
            ("dos", format!("{text}\u{1a}").into()),
        ];
        let scratch = Scratch::with(&[]);
        for (form, bytes) in forms {
            let name = format!("my modèles/{form}.{}", example[example.len() - 3..].to_uppercase());
            scratch.write(&name, bytes);
            let run = scratch.relc(&[&[&*name], &options[..]].concat());
            let is_guess = form.contains("code page") && !(form.starts_with("declared") && example.ends_with("xml"));
            assert_eq!(run.stderr.contains("W0801"), is_guess, "{name}: {}", run.stderr);
            assert_eq!(run.json(), clean, "{name}");
        }
    }
}

#[test]
fn what_is_not_a_model_is_refused() {
    let scratch = Scratch::with(&[("binary.rel", "\u{7f}ELF\u{2}\u{1}\0\0"), ("empty.dft", ""), ("empty.xml", "")]);
    scratch.relc(&["binary.rel"]).exits(1).says("not a text file");
    scratch.relc(&["empty.dft"]).exits(1).says("no `toplevel`");
    scratch.relc(&["empty.xml"]).exits(1).says("E0401");
    scratch.relc(&["."]).exits(2).says("directory");
    std::fs::File::create(scratch.path("huge.dft")).unwrap().set_len(1 << 30).unwrap();
    scratch.relc(&["huge.dft"]).exits(1).says("512 MiB");
}
