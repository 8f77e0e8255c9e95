//! Tests of the formatter and of the printed tree.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::token::{Token, lex};
use super::{dump, format};
use crate::source::{FileId, Sources};

const UNTIDY: &str = "

// head
import   std . raid ;;param   r=2e-4 / h;param s:Real=- 1+ - 2^ 3;



/// A label.
component P [ i in 1 .. 2 ]{rate=r*[ 1,2 ][ i ];}  // trailing
component Q
{ count=2; /* inside */ rate = 1/(8 h);

    // last
};
block K ( a:Int,b : [ Rate ] = [] ) {

        let x = max(
   a ,
         1
     ) ;
  top T=any( P[ * ] )
or not( a>1 ) // why
      or true;

}
for i in 1..2 if i>1{fdep P[1]->P[i]with 0.5;}
/* end */";

fn sources(text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add("model.rel", text);
    sources
}

#[track_caller]
fn formatted(text: &str) -> String {
    format(FileId(0), &sources(text)).expect("the text parses")
}

fn tree(text: &str) -> Option<String> {
    dump(FileId(0), &sources(text), &mut Vec::new())
}

fn comments(text: &str) -> Vec<&str> {
    lex(text).filter(|(_, token, _)| token.is_comment()).map(|(start, _, end)| text[start..end].trim_end()).collect()
}

#[test]
fn layout() {
    insta::assert_snapshot!(formatted(UNTIDY));
}

#[test]
fn printed_tree() {
    insta::assert_snapshot!(tree(UNTIDY).unwrap());
}

#[test]
fn the_examples_and_the_library_are_formatted() {
    for folder in ["examples", "stdlib"] {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "rel")) {
            let text = std::fs::read_to_string(&path).unwrap();
            assert_eq!(formatted(&text), text, "{}", path.display());
        }
    }
}

#[test]
fn line_endings_are_kept() {
    assert_eq!(formatted("let a=1; // c\r\n\r\nlet b=2;"), "let a = 1; // c\r\n\r\nlet b = 2;\r\n");
    assert_eq!(formatted(" \n"), "");
}

#[test]
fn broken_text_is_not_formatted() {
    assert!(format(FileId(0), &sources("gate G = ;")).is_err());
}

proptest! {
    #![proptest_config(Config { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_spacing_gives_the_same_tree_and_a_fixed_point(gaps in prop::collection::vec(0..24_usize, 400)) {
        let fillers = ["\n", "\n\n\n", "\t", " // note\n", "/* note */", "\n/* two\n lines */ ", "\n// own line\n", "\r\n"];
        let mut text = String::new();
        for ((start, token, end), gap) in lex(UNTIDY).filter(|(_, token, _)| !token.is_comment()).zip(gaps) {
            let space = if token == Token::Slash { " " } else { "" };
            text.extend([&UNTIDY[start..end], space, fillers.get(gap).unwrap_or(&" ")]);
        }
        let once = formatted(&text);
        prop_assert_eq!(tree(&once), tree(&text));
        prop_assert_eq!(comments(&once), comments(&text));
        prop_assert_eq!(formatted(&once), once);
    }
}
