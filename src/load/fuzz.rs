//! A seeded mutation fuzzer over decoding, the three parsers, the checkers, rendering and conversion.
//!
//! No input may panic, and whatever is converted must load again. An input that draws a new kind of message joins
//! the pool that later ones are made from. `RELC_FUZZ_SECONDS` and `RELC_FUZZ_SEED` make it a long run, and
//! `RELC_FUZZ_CORPUS` names a folder of further seeds, such as `fuzz/corpus`, with a folder in it for each format.

use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::{Format, Loaded, load};
use crate::diagnostic::{Style, render};
use crate::files::decode;
use crate::numeric::testing::Random;
use crate::output::convert::convert;
use crate::source::Reader;

const QUICK_CASES: usize = 1500;
const MAX_BYTES: usize = 8 << 10;
const MAX_POOL: usize = 4000;

const NUMBERS: &str = "0 1 2 3 -1 0.5 1.5 17 1e-320 3e-308 1e-200 1e308 1e999 4294967295 4294967296 0.99999999999999999999 1,5 .5 nan inf";
const ODD: [&str; 12] = ["\u{a0}", "\r\n", "“", "é", "漢", "\u{feff}", "−", "\\", "\"", "/*", "//", "\n"];

/// These use what the examples do not.
const REL: &str = include_str!("seeds/model.rel");
const GALILEO: &str = include_str!("seeds/model.dft");
const OPEN_PSA: &str = include_str!("seeds/model.xml");

/// One file under every name.
struct Only<'a>(&'a [u8]);

impl Reader for Only<'_> {
    fn read(&self, _path: &Path) -> Result<String, String> {
        decode(self.0.to_vec()).map(|decoded| decoded.text)
    }

    fn identify(&self, _path: &Path) -> PathBuf {
        PathBuf::new()
    }
}

fn load_bytes(bytes: &[u8], format: Format) -> Loaded {
    let has_parameter = format == Format::Galileo && bytes.starts_with(b"//x=0.1\n");
    let settings = Vec::from_iter(has_parameter.then(|| ("x".to_owned(), "0.1".to_owned())));
    load(&["model".into()], Some(format), &settings, &Only(bytes))
}

/// Puts one input through everything, and gives the kinds of message that it drew.
fn exercise(bytes: &[u8], format: Format) -> Vec<String> {
    let Loaded { model, sources, mut diagnostics, .. } = load_bytes(bytes, format);
    assert!(model.is_some() || diagnostics.iter().any(|each| each.is_error()), "there is neither a model nor an error");
    for (model, target) in model.iter().flat_map(|model| Format::ALL.map(|target| (model, target))) {
        match convert(model, target, &mut diagnostics) {
            Ok(text) => {
                let again = load_bytes(text.as_bytes(), target);
                assert!(again.model.is_some(), "{text}\n{}", render(&again.diagnostics, &again.sources, Style::Short));
            }
            Err(refusal) => diagnostics.push(*refusal),
        }
    }
    for &(span, _) in diagnostics.iter().flat_map(|each| &each.labels) {
        assert!(sources.get(span.file).text.get(span.range()).is_some(), "{span:?} is not in the text");
    }
    diagnostics.truncate(3);
    render(&diagnostics, &sources, Style::Human { color: false });
    let kind =
        |message: &str| message.split('`').step_by(2).collect::<String>().replace(|c: char| c.is_ascii_digit(), "");
    diagnostics.iter().map(|each| kind(&each.message)).collect()
}

/// Splits text into words, numbers and single other bytes.
fn tokens(bytes: &[u8]) -> Vec<&[u8]> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"._-".contains(byte) || !byte.is_ascii();
    bytes.chunk_by(|a, b| is_word(a) && is_word(b)).collect()
}

fn mutate(bytes: &[u8], donor: &[u8], random: &mut Random) -> Vec<u8> {
    let mut pick = |count: usize| random.below(count.max(1) as u32) as usize;
    let by_line = pick(4) == 0;
    let split = |bytes| {
        if by_line { <[u8]>::split_inclusive(bytes, |byte| b";\n".contains(byte)).collect() } else { tokens(bytes) }
    };
    let (mut own, other, numbers) = (split(bytes), split(donor), NUMBERS.split(' ').collect::<Vec<_>>());
    if own.is_empty() || other.is_empty() {
        return donor.to_vec();
    }
    let (at, from, noise) = (pick(own.len()), pick(other.len()), [pick(256) as u8]);
    let like = |pieces: &[&[u8]], start: usize, test: fn(&u8) -> bool| {
        (start..pieces.len()).find(|&index| test(&pieces[index][0])).unwrap_or(start)
    };
    let (word, number) = (like(&own, at, u8::is_ascii_alphabetic), like(&own, at, u8::is_ascii_digit));
    match pick(12) {
        0 => drop(own.drain(at..(at + 1 + pick(3)).min(own.len()))),
        1 => drop(own.splice(at..at, other[from..].iter().copied().take(1 + pick(if by_line { 2 } else { 12 })))),
        2 => drop(
            own.splice(at..at, own[at..].iter().take(1 + pick(6)).copied().collect::<Vec<_>>().repeat(1 << pick(7))),
        ),
        3 => own.insert(at, if pick(4) == 0 { &noise } else { ODD[pick(ODD.len())].as_bytes() }),
        4 if pick(8) == 0 => own.truncate(at),
        4..=6 => own[number] = numbers[pick(numbers.len())].as_bytes(),
        7 | 8 => own[word] = other[like(&other, from, u8::is_ascii_alphabetic)],
        _ => own[word] = own[like(&own, pick(own.len()), u8::is_ascii_alphabetic)],
    }
    let mut bytes = own.concat();
    bytes.truncate(MAX_BYTES);
    bytes
}

fn fuzz(format: Format, folders: &[&str], extra: &str) {
    let files = folders
        .iter()
        .flat_map(|folder| std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap());
    let mut paths: Vec<PathBuf> =
        files.map(|file| file.unwrap().path()).filter(|path| Format::of_path(path) == Some(format)).collect();
    paths.sort();
    let mut pool: Vec<Vec<u8>> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    pool.extend(std::iter::repeat_n(extra.as_bytes().to_vec(), pool.len()));
    if let Some(corpus) = std::env::var_os("RELC_FUZZ_CORPUS") {
        let files = std::fs::read_dir(Path::new(&corpus).join(format.name())).unwrap();
        pool.extend(files.map(|file| std::fs::read(file.unwrap().path()).unwrap()));
    }
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().expect("a whole number"));
    let end = setting("RELC_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let mut random = Random::new(setting("RELC_FUZZ_SEED").unwrap_or(1));
    let (seeds, mut kinds, mut cases, mut failures) = (pool.len(), FxHashSet::default(), 0, 0);
    // A long run keeps the input in hand on disk, in case it hangs or ends the process.
    let saved = |name: String| std::env::temp_dir().join(format!("relc-fuzz-{}-{name}", format.name()));
    while end.map_or(cases < QUICK_CASES, |end| Instant::now() < end) && failures < 20 {
        let among = if random.below(2) == 0 { seeds } else { pool.len() };
        let mut input = pool[random.below(among as u32) as usize].clone();
        for _ in 0..=random.below(3) {
            input = mutate(&input, &pool[random.below(pool.len() as u32) as usize], &mut random);
        }
        end.inspect(|_| std::fs::write(saved("current".to_owned()), &input).unwrap());
        cases += 1;
        let Ok(drawn) = catch_unwind(|| exercise(&input, format)) else {
            failures += 1;
            std::fs::write(saved(failures.to_string()), &input).unwrap();
            continue;
        };
        if drawn.into_iter().filter(|kind| kinds.insert(kind.clone())).count() > 0 && pool.len() < seeds + MAX_POOL {
            pool.push(input);
        }
    }
    println!("{}: {cases} inputs, {} kinds of message", format.name(), kinds.len());
    assert_eq!(failures, 0, "the inputs are saved as {}", saved("N".to_owned()).display());
}

#[test]
fn the_extra_seeds_are_valid() {
    for (text, format) in [(REL, Format::Rel), (GALILEO, Format::Galileo), (OPEN_PSA, Format::OpenPsa)] {
        let loaded = load_bytes(text.as_bytes(), format);
        assert!(loaded.model.is_some(), "{}", render(&loaded.diagnostics, &loaded.sources, Style::Short));
    }
}

#[test]
fn rel() {
    fuzz(Format::Rel, &["examples", "stdlib"], REL);
}

#[test]
fn galileo() {
    fuzz(Format::Galileo, &["examples/galileo"], GALILEO);
}

#[test]
fn open_psa() {
    fuzz(Format::OpenPsa, &["examples/open-psa"], OPEN_PSA);
}
