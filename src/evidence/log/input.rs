//! Opens each log in turn, whatever its compression and encoding.

use std::{
    fs::{self, File},
    io::{self, Cursor, Read},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use encoding_rs_io::DecodeReaderBytes;
use flate2::read::MultiGzDecoder;
use foldhash::HashSet;

use super::lines::{Bytes, Lines};
use crate::format::Diagnostic;

const STANDARD_INPUT: &str = "-";

const OTHER_COMPRESSIONS: [(&[u8], &str); 4] =
    [(b"\x28\xb5\x2f\xfd", "zstd"), (b"\xfd7zXZ", "xz"), (b"BZh", "bzip2"), (b"PK\x03\x04", "zip")];

pub(super) struct Input<'a> {
    paths: &'a [PathBuf],
    /// Positions in `paths`. A file that is named twice is read once.
    distinct: Vec<usize>,
    finished: usize,
    open: Option<Lines<'a>>,
    progress: &'a (dyn Fn(usize) + Sync),
    cut_short: Vec<usize>,
    pub(super) overlong_lines: usize,
}

impl<'a> Input<'a> {
    /// A missing file is reported now, and not after hours of the others.
    pub(super) fn new(
        paths: &'a [PathBuf],
        progress: &'a (dyn Fn(usize) + Sync),
    ) -> Result<Self, Diagnostic> {
        let (mut seen, mut distinct) = (HashSet::default(), Vec::new());
        for (at, path) in paths.iter().enumerate() {
            let found = (path != Path::new(STANDARD_INPUT)).then(|| fs::metadata(path));
            let found = found.transpose().map_err(|error| unreadable(path, &error))?;
            if found.as_ref().is_some_and(fs::Metadata::is_dir) {
                return Err(Diagnostic::error(
                    shown(path),
                    "is a folder; name the log files in it",
                ));
            }
            if seen.insert(found.map(|file| (file.dev(), file.ino()))) {
                distinct.push(at);
            }
        }
        let cut_short = Vec::new();
        Ok(Self {
            paths,
            distinct,
            finished: 0,
            open: None,
            progress,
            cut_short,
            overlong_lines: 0,
        })
    }

    /// Replaces `batch` with lines of one file, and says of which. `None` is the end of all files.
    pub(super) fn fill(&mut self, batch: &mut Vec<u8>) -> Result<Option<usize>, Diagnostic> {
        let Some(&file) = self.distinct.get(self.finished) else { return Ok(None) };
        batch.clear();
        self.fill_from(file, batch).map(|()| Some(file)).map_err(|error| {
            // The other threads stop too.
            self.finished = self.distinct.len();
            unreadable(&self.paths[file], &error)
        })
    }

    fn fill_from(&mut self, file: usize, batch: &mut Vec<u8>) -> io::Result<()> {
        let mut lines = match self.open.take() {
            Some(lines) => lines,
            None => Lines::new(open(&self.paths[file], self.progress)?),
        };
        if lines.fill(batch)? {
            self.open = Some(lines);
        } else {
            self.finished += 1;
            self.overlong_lines += lines.overlong;
            self.cut_short.extend(lines.is_cut_short.then_some(file));
        }
        Ok(())
    }

    pub(super) fn doubtful_files(
        &self,
        decisions_by_file: &[usize],
    ) -> Vec<(String, &'static str)> {
        let warn = |file: &usize, message| (shown(&self.paths[*file]), message);
        let cut = self.cut_short.iter().map(|file| warn(file, "is a gzip file that is cut short"));
        let empty = self.distinct.iter().filter(|file| decisions_by_file[**file] == 0);
        cut.chain(empty.map(|file| warn(file, "holds no decisions"))).collect()
    }
}

/// `None` if one of them is a stream.
pub(crate) fn size_of_all(paths: &[PathBuf]) -> Option<u64> {
    let size = |path| fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len());
    paths.iter().map(size).sum()
}

fn shown(path: &Path) -> String {
    if path == Path::new(STANDARD_INPUT) {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(shown(path), format!("cannot be read: {}", error.to_string().to_lowercase()))
}

fn open<'a>(path: &Path, progress: &'a (dyn Fn(usize) + Sync)) -> io::Result<Bytes<'a>> {
    let source: Bytes<'a> = if path == Path::new(STANDARD_INPUT) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    };
    let (start, bytes) = peek(Box::new(Counted { source, progress }))?;
    if let Some((_, name)) = OTHER_COMPRESSIONS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(io::Error::other(format!(
            "it is compressed with {name}; decompress it into standard input, and give `-` as the file"
        )));
    }
    let is_gzip = start.starts_with(b"\x1f\x8b");
    let (start, bytes) =
        if is_gzip { peek(Box::new(MultiGzDecoder::new(bytes)))? } else { (start, bytes) };
    // Windows PowerShell writes `kubectl logs > file` as UTF-16.
    let is_utf16 = matches!(start[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    Ok(if is_utf16 { Box::new(DecodeReaderBytes::new(bytes)) } else { bytes })
}

/// The first few bytes, and a reader that still has them.
fn peek(mut bytes: Bytes<'_>) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut start = Vec::new();
    match bytes.by_ref().take(8).read_to_end(&mut start) {
        Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Err(error),
        _ => Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes)))),
    }
}

struct Counted<'a> {
    source: Bytes<'a>,
    progress: &'a (dyn Fn(usize) + Sync),
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|bytes| (self.progress)(*bytes))
    }
}
