//! Turns `.rel` source into the IR.

use crate::diagnostic::Diagnostic;
use crate::ir::Model;
use crate::source::{FileId, Reader, Sources};

/// Compiles `files` as one model, with `settings` (name, text) overriding its parameters.
///
/// Gives a model unless it adds an error to `diagnostics`.
pub(crate) fn compile(
    _files: &[FileId],
    _settings: &[(String, String)],
    _sources: &mut Sources,
    _reader: &dyn Reader,
    _diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    None
}
