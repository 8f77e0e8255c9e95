//! The one place that reads and writes the user's files.

mod decode;

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

pub(crate) use decode::{Decoded, decode};

use crate::diagnostic::{Diagnostic, files};
use crate::source::Reader;

/// The path that stands for standard input.
pub(crate) const STANDARD_INPUT: &str = "<stdin>";
const MAX_FILE_BYTES: u64 = 512 << 20;

/// Reads from the file system.
#[derive(Default)]
pub(crate) struct Disk<'a> {
    /// Shown each file's bytes as they are read.
    observer: Option<&'a Observer<'a>>,
    warnings: Mutex<Vec<Diagnostic>>,
}

type Observer<'a> = dyn Fn(&Path, &[u8]) + Sync + 'a;

impl<'a> Disk<'a> {
    pub fn observed(observer: &'a Observer<'a>) -> Self {
        Disk { observer: Some(observer), ..Disk::default() }
    }

    /// Warnings about the files read since this was last asked.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.warnings.lock().map(|mut warnings| std::mem::take(&mut *warnings)).unwrap_or_default()
    }

    /// A file's text, and how it was encoded.
    pub fn decoded(&self, path: &Path) -> Result<Decoded, String> {
        let bytes = read_bytes(path).map_err(|error| reason(&error))?;
        if let Some(observer) = self.observer {
            observer(path, &bytes);
        }
        let decoded = decode(bytes)?;
        if let (Some(line), Ok(mut warnings)) = (decoded.guessed_at_line, self.warnings.lock()) {
            let message = format!("{} is not UTF-8 at line {line}, and was read as Windows-1252", path.display());
            warnings.push(Diagnostic::new(&files::GUESSED_ENCODING, message).help("save it as UTF-8"));
        }
        Ok(decoded)
    }
}

impl Reader for Disk<'_> {
    fn read(&self, path: &Path) -> Result<String, String> {
        self.decoded(path).map(|decoded| decoded.text)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        fs::canonicalize(path).unwrap_or_else(|_| path.to_path_buf())
    }
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    let (source, size): (Box<dyn Read>, u64) = if path == Path::new(STANDARD_INPUT) {
        (Box::new(io::stdin().lock()), 0)
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        (Box::new(file), size)
    };
    if size > MAX_FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize + 1)?;
    source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// The system's words for an error, without its number.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let words = text.split(" (os error").next().unwrap_or(&text).split(" at path").next().unwrap_or(&text);
    words.chars().take(1).flat_map(char::to_lowercase).chain(words.chars().skip(1)).collect()
}

/// Writes a file whole or not at all. An existing one keeps its permissions, and a link to it stays a link.
pub(crate) fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let buffered = |file: &File| {
        let mut buffer = BufWriter::new(file);
        write(&mut buffer).and_then(|()| buffer.flush())
    };
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be replaced, only written to.
        return buffered(&File::options().write(true).open(path)?);
    }
    if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_path_buf());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let temporary = tempfile::Builder::new().prefix(".relc-").make_in(folder, |path| File::create_new(path))?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    buffered(temporary.as_file())?;
    temporary.as_file().sync_all()?;
    temporary.persist(target).map(drop).map_err(|failure| failure.error)
}
