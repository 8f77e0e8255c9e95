//! The open documents, and the models that they are part of.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use indexmap::IndexMap;
use serde_json::Value;

use super::index::Snapshot;
use super::protocol::{offset, path_of, uri_of};
use crate::diagnostic::Lines;
use crate::elaborate::library;
use crate::files::Disk;
use crate::load::Format;
use crate::source::{FileId, Reader, SourceFile};

/// How many entries of the project's folder are looked at for files that import the one at hand.
const MAX_SEARCHED: usize = 20_000;

pub(super) struct Document {
    pub uri: String,
    pub text: String,
    pub version: Value,
    snapshot: Option<Rc<Snapshot>>,
}

pub(super) struct Workspace {
    root: Option<PathBuf>,
    /// By the identity of their paths.
    pub documents: IndexMap<PathBuf, Document>,
    /// Holds copies of the library's modules, for an editor to show.
    library: Option<tempfile::TempDir>,
}

/// The document of a request, within its model.
pub(super) struct Focus {
    pub snapshot: Rc<Snapshot>,
    pub file: FileId,
    pub path: PathBuf,
}

impl Focus {
    pub fn lines(&self) -> Lines<'_> {
        self.snapshot.lines(self.file)
    }

    pub fn offset(&self, params: &Value) -> u32 {
        offset(&self.lines(), &params["position"])
    }
}

impl Reader for Workspace {
    fn read(&self, path: &Path) -> Result<String, String> {
        match self.documents.get(&self.identify(path)) {
            Some(document) => Ok(document.text.clone()),
            // A pipe or a device would block the server, or take the protocol's own input.
            None if path.exists() && !path.is_file() => Err("it is not a regular file".to_owned()),
            None => Disk::default().read(&std::path::absolute(path).map_err(|error| error.to_string())?),
        }
    }

    fn identify(&self, path: &Path) -> PathBuf {
        Disk::default().identify(path)
    }
}

impl Workspace {
    pub fn new(root: Option<PathBuf>) -> Self {
        Workspace { root, documents: IndexMap::new(), library: None }
    }

    /// Takes in a notification, and tells whether it may have changed a model.
    pub fn notice(&mut self, method: &str, params: &Value) -> bool {
        let about = &params["textDocument"];
        let uri = about["uri"].as_str().unwrap_or_default();
        let text = match method {
            "textDocument/didOpen" => about["text"].as_str(),
            "textDocument/didChange" => {
                params["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str())
            }
            "textDocument/didClose" | "textDocument/didSave" | "workspace/didChangeWatchedFiles" => None,
            _ => return false,
        };
        let path = self.identify(&path_of(uri));
        if text.is_some() || method == "textDocument/didClose" {
            self.documents.retain(|_, document| document.uri != uri);
        }
        if let Some(text) = text {
            let document = Document {
                uri: uri.to_owned(),
                text: text.to_owned(),
                version: about["version"].clone(),
                snapshot: None,
            };
            self.documents.insert(path.clone(), document);
        }
        for document in self.documents.values_mut() {
            document
                .snapshot
                .take_if(|snapshot| text.is_none() || snapshot.has_errors() || snapshot.file(&path).is_some());
        }
        true
    }

    /// The model whose main file is at `path`.
    fn snapshot(&mut self, path: &Path) -> Rc<Snapshot> {
        if let Some(snapshot) = self.documents.get(path).and_then(|document| document.snapshot.clone()) {
            return snapshot;
        }
        let snapshot = Rc::new(Snapshot::new(path, self));
        if let Some(document) = self.documents.get_mut(path) {
            document.snapshot = Some(snapshot.clone());
        }
        snapshot
    }

    /// A file that is not a model by itself is seen as part of an open one that imports it.
    pub fn focus_on(&mut self, path: PathBuf) -> Focus {
        let own = self.snapshot(&path);
        let mut focus = Focus { file: FileId(0), snapshot: own, path };
        if focus.snapshot.has_errors() {
            for other in self.documents.keys().cloned().collect::<Vec<_>>() {
                let snapshot = self.snapshot(&other);
                if let Some(file) = snapshot
                    .file(&focus.path)
                    .filter(|_| snapshot.sources.files.len() > focus.snapshot.sources.files.len())
                {
                    (focus.snapshot, focus.file) = (snapshot, file);
                }
            }
        }
        focus
    }

    pub fn focus(&mut self, params: &Value) -> Result<Focus, String> {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let open = self.documents.iter().find(|(_, document)| document.uri == uri);
        let path = open.map(|(path, _)| path.clone()).ok_or_else(|| format!("{uri} is not open"))?;
        Ok(self.focus_on(path))
    }

    /// Every model, open or in the project's folder, that includes the file at `path`.
    pub fn models_with(&mut self, path: &Path) -> Vec<Rc<Snapshot>> {
        let mut mains: Vec<PathBuf> = self.documents.keys().cloned().chain([path.to_path_buf()]).collect();
        let imports = |file: &PathBuf| self.read(file).is_ok_and(|text| text.contains("import"));
        mains.extend(self.project_files().iter().filter(|file| imports(file)).map(|file| self.identify(file)));
        mains.sort();
        mains.dedup();
        mains.retain(|main| !library::holds(main));
        mains.iter().map(|main| self.snapshot(main)).filter(|snapshot| snapshot.file(path).is_some()).collect()
    }

    fn project_files(&self) -> Vec<PathBuf> {
        let (mut folders, mut files, mut left) = (Vec::from_iter(self.root.clone()), Vec::new(), MAX_SEARCHED);
        while let Some(folder) = folders.pop() {
            let mut inner = Vec::new();
            for entry in std::fs::read_dir(folder).into_iter().flatten().flatten().take(left) {
                left -= 1;
                let name = entry.file_name().to_string_lossy().into_owned();
                match entry.file_type() {
                    _ if name.starts_with('.') || ["node_modules", "target"].contains(&name.as_str()) => {}
                    Ok(kind) if kind.is_dir() => inner.push(entry.path()),
                    _ if Format::of_path(&entry.path()) == Some(Format::Rel) => files.push(entry.path()),
                    _ => {}
                }
            }
            folders.splice(..0, inner);
        }
        files
    }

    pub fn uri(&mut self, source: &SourceFile) -> String {
        if library::holds(&source.path) {
            return uri_of(&self.library_copy(source).unwrap_or_else(|| source.path.clone()));
        }
        let path = self.identify(&source.path);
        self.documents.get(&path).map_or_else(|| uri_of(&path), |document| document.uri.clone())
    }

    fn library_copy(&mut self, source: &SourceFile) -> Option<PathBuf> {
        if self.library.is_none() {
            self.library = tempfile::Builder::new().prefix("relc-std-").tempdir().ok();
        }
        let path = self.library.as_ref()?.path().join(source.path.file_name()?);
        if !path.exists() {
            std::fs::write(&path, &source.text).ok()?;
        }
        Some(path)
    }
}
