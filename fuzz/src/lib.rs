//! What must hold for any input to a parser and its checker.

use relc::{Format, Loader, Message};

/// In a folder that does not exist, so that no relative path leads to a file.
const PATH: &str = "<nowhere>/model";

/// Loads the input. It must give a model or an error, and every message must point into the text.
pub fn check(bytes: &[u8], format: Format) {
    let text = String::from_utf8_lossy(bytes);
    if may_name_a_file(&text) {
        return;
    }
    let mut loader = Loader::new().text(PATH, &*text).format(format);
    // A first line such as `//x=0.1` or `<!--x=0.1` stands for `--set`.
    let comment = text.lines().next().and_then(|line| line.strip_prefix("//").or(line.strip_prefix("<!--")));
    if let Some((name, value)) = comment.and_then(|comment| comment.split_once('=')) {
        loader = loader.set(name, value);
    }
    let messages = match loader.load() {
        Ok(model) => {
            assert!(!model.warnings().iter().any(Message::is_error), "there is a model in spite of an error");
            model.warnings().to_vec()
        }
        Err(error) => {
            assert!(error.messages.iter().any(Message::is_error), "there is neither a model nor an error");
            error.messages
        }
    };
    let lines = 1 + text.matches(['\n', '\r']).count();
    for place in messages.iter().filter_map(|message| message.location.as_ref()) {
        assert!(place.path.as_os_str() != PATH || place.line <= lines, "{place:?} is not in the text");
    }
}

/// Whether an import or an inclusion might have an absolute path. The fuzzer is to read nothing from the disk.
fn may_name_a_file(text: &str) -> bool {
    let imports = text.split("import").skip(1).any(|rest| rest.split(';').next().is_some_and(|it| it.contains('/')));
    let mut paths = ["href", "file"].into_iter().flat_map(|attribute| text.split(attribute).skip(1));
    imports || text.contains("include") && paths.any(|rest| !rest.starts_with("=\"model"))
}
