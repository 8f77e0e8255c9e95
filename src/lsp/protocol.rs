//! The protocol's ways to name files and places.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::diagnostic::Lines;
use crate::source::{Span, percent_decoded};

/// The result of a request, or why it is refused.
pub(super) type Reply = Result<Value, String>;

/// The path of a `file:` URI. Any other URI, such as that of an unsaved buffer, is its own path.
pub(super) fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file://") else { return uri.into() };
    let path = percent_decoded(rest.strip_prefix("localhost").unwrap_or(rest));
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    path[usize::from(has_drive)..].into()
}

pub(super) fn uri_of(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path = if cfg!(windows) {
        format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"))
    } else {
        path.into_owned()
    };
    path.bytes().fold("file://".to_owned(), |mut uri, byte| {
        let is_plain = byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte);
        let _ = if is_plain { write!(uri, "{}", char::from(byte)) } else { write!(uri, "%{byte:02X}") };
        uri
    })
}

/// Columns count UTF-16 code units.
pub(super) fn range(lines: &Lines, span: Span) -> Value {
    let position = |offset: u32| {
        let offset = lines.clamp(offset as usize);
        let line = lines.line(offset);
        json!({ "line": line, "character": lines.text[lines.range(line).start..offset].encode_utf16().count() })
    };
    json!({ "start": position(span.start), "end": position(span.end) })
}

/// A position past the end of a line is that end.
pub(super) fn offset(lines: &Lines, position: &Value) -> u32 {
    let number = |key: &str| position[key].as_u64().unwrap_or(0).min(u32::MAX.into()) as usize;
    let (line, mut units) = (lines.range(number("line")), 0);
    let within = lines.text[line.clone()].char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > number("character")
    });
    within.map_or(line.end, |(at, _)| line.start + at) as u32
}

pub(super) fn edit(lines: &Lines, span: Span, text: &str) -> Value {
    json!({ "range": range(lines, span), "newText": text })
}
