//! The files of container runtimes, which wrap each line, and split one of over 16 KiB.

use std::borrow::Cow;

use serde::{Deserialize, de::IgnoredAny};

/// All or part of a line that the server wrote.
pub(super) struct Piece<'a> {
    pub(super) text: Cow<'a, [u8]>,
    pub(super) is_stderr: bool,
    pub(super) is_last: bool,
}

pub(super) fn piece(line: &[u8]) -> Option<Piece<'_>> {
    match line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line) {
        line @ [b'0'..=b'9', ..] => from_cri(line),
        line if line.starts_with(br#"{"log":"#) => from_docker(line),
        _ => None,
    }
}

/// containerd and CRI-O write `TIME STREAM TAG TEXT`. The tag is `P` for all pieces but the last.
fn from_cri(line: &[u8]) -> Option<Piece<'_>> {
    let mut words = line.splitn(4, |byte| *byte == b' ').skip(1);
    let stream = words.next().filter(|word| matches!(*word, b"stdout" | b"stderr"))?;
    let tag = words.next().filter(|word| matches!(*word, b"P" | b"F"))?;
    let text = words.next().unwrap_or_default().into();
    Some(Piece { text, is_stderr: stream == b"stderr", is_last: tag == b"F" })
}

/// Docker's `json-file` driver ends the last piece with a newline. Log shippers trim it.
fn from_docker(line: &[u8]) -> Option<Piece<'_>> {
    #[derive(Deserialize)]
    struct Record {
        log: String,
        #[serde(default)]
        stream: String,
    }

    let Record { log, stream } = serde_json::from_slice(line).ok()?;
    let is_whole = || log.starts_with('{') && serde_json::from_str::<IgnoredAny>(&log).is_ok();
    let is_last = log.ends_with('\n') || is_whole();
    Some(Piece { text: log.into_bytes().into(), is_stderr: stream == "stderr", is_last })
}
