//! From bytes to text with `\n` line ends.

use std::borrow::Cow;

use super::{Malformed, Position};

/// Editors break a line at these, and YAML 1.2 does not.
pub(crate) const LINE_SEPARATORS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];

/// Bytes that mean nothing in the encoding become U+FFFD, which the reader refuses in a name.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Malformed> {
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Malformed::new(Position::START, "the file is UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, rest @ ..] => Cow::Owned(utf16(rest, u16::from_le_bytes)?),
        [0xfe, 0xff, rest @ ..] => Cow::Owned(utf16(rest, u16::from_be_bytes)?),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            // Checking is much faster than replacing, and nearly always enough.
            str::from_utf8(rest).map_or_else(|_| String::from_utf8_lossy(rest), Cow::Borrowed)
        }
    };
    if text.contains('\r') {
        text = Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    let refuse = |at: usize, message| Err(Malformed::new(Position::after(&text[..at]), message));
    // A parser may take a NUL for the end of the file, and miss what follows.
    if let Some(at) = text.find('\0') {
        return refuse(
            at,
            "the file has a NUL byte, so it is binary or UTF-16 without a byte-order mark; save it as UTF-8",
        );
    }
    Ok(text)
}

/// Decodes any bytes as well as it can. Dropping NULs recovers ASCII text from UTF-16 or UTF-32.
pub(crate) fn decode_lossily(bytes: &[u8]) -> Cow<'_, str> {
    let text = decode(bytes).ok().filter(|text| text.is_ascii() || !text.contains(LINE_SEPARATORS));
    text.unwrap_or_else(|| {
        let text = String::from_utf8_lossy(bytes).replace(['\0', char::REPLACEMENT_CHARACTER], "");
        Cow::Owned(text.replace('\r', "\n").replace(LINE_SEPARATORS, "\n"))
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Malformed> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let text = String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
    if odd_byte.is_empty() {
        return Ok(text);
    }
    Err(Malformed::new(
        Position::after(&text),
        "the file ends within a UTF-16 character; save it as UTF-8",
    ))
}
