//! A file with one secret on each line.

use std::path::Path;

use super::{Reading, files::fault};
use crate::format::encoding::decode;

/// Each secret with its line number. Blank lines and `#` comments are left out.
///
/// A bad line is an error, but the good lines still apply. A file with no good line has no value.
pub(crate) fn read_list(
    path: &Path,
    bytes: &[u8],
    noun: &str,
    least_bytes: usize,
) -> Reading<Vec<(u32, String)>> {
    let text = match decode(bytes) {
        Ok(text) => text,
        Err(malformed) => return Reading::failed(fault(path, &malformed.message)),
    };
    let lines = text.lines().map(|line| line.trim_start_matches('\u{feff}').trim());
    let (good, bad): (Vec<_>, Vec<_>) = (1..)
        .zip(lines.map(str::to_owned))
        .filter(|(_, text)| !text.is_empty() && !text.starts_with('#'))
        .partition(|(_, text)| {
            text.len() >= least_bytes && text.bytes().all(|c| c.is_ascii_graphic())
        });
    let length = match least_bytes {
        0 | 1 => String::new(),
        _ => format!(" and at least {least_bytes} characters"),
    };
    let cause = match bad.first() {
        Some((line, _)) => Some(format!(
            "line {line} is not a {noun}; write one per line, in ASCII, with no spaces{length}"
        )),
        None => good.is_empty().then(|| format!("the file has no {noun}; write one per line")),
    };
    let error = cause.map(|cause| fault(path, &cause));
    Reading { value: Some(good).filter(|good| !good.is_empty()), warnings: Vec::new(), error }
}
