//! Splits and decodes a request's target, and refuses one that servers read in different ways.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use crate::gateway::Refusal;

const MAX_TARGET_BYTES: usize = 16 << 10;

/// Decoded, so it holds a slash where the target has `%2f`.
pub(super) type Segment<'a> = Cow<'a, str>;

pub(super) struct Target<'a> {
    /// The last is empty if the path ends with a slash.
    pub(super) segments: Vec<Segment<'a>>,
    query: &'a str,
}

fn refuse_if(is_ambiguous: bool, cause: &'static str) -> Result<(), Refusal> {
    if is_ambiguous { Err(Refusal::Ambiguous(cause)) } else { Ok(()) }
}

impl<'a> Target<'a> {
    pub(super) fn parse(target: &'a str) -> Result<Self, Refusal> {
        refuse_if(target.len() > MAX_TARGET_BYTES, "the target has over 16 KiB")?;
        let is_stray = |c: char| c.is_control() || c.is_whitespace() || c == '#';
        refuse_if(target.contains(is_stray), "the target has a space, a control character or `#`")?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let path = path
            .strip_prefix('/')
            .ok_or(Refusal::Ambiguous("the target does not start with `/`"))?;
        refuse_if(path.starts_with('/') || path.contains("//"), "the path has an empty segment")?;
        let segments = path.split('/').map(segment).collect::<Result<_, _>>()?;
        let target = Self { segments, query };
        refuse_if(target.values("_method").next().is_some(), "the query names a second method")?;
        Ok(target)
    }

    /// Each value that some server would give this parameter, not decoded.
    pub(super) fn values(&self, name: &str) -> impl Iterator<Item = &'a str> {
        let pairs =
            self.query.split(['&', ';']).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let is_named =
            move |key| percent_decode_str(key).decode_utf8_lossy().eq_ignore_ascii_case(name);
        pairs.filter(move |(key, _)| is_named(key)).map(|(_, value)| value)
    }

    /// Whether servers agree on where its parameters end.
    pub(super) fn has_plain_query(&self) -> bool {
        !self.query.contains(';')
    }
}

pub(super) fn decode(text: &str) -> Result<Cow<'_, str>, Refusal> {
    let is_escape = |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    refuse_if(
        !text.split('%').skip(1).all(is_escape),
        "the target has a `%` that starts no escape",
    )?;
    percent_decode_str(text)
        .decode_utf8()
        .map_err(|_| Refusal::Ambiguous("the target is not UTF-8"))
}

fn segment(raw: &str) -> Result<Segment<'_>, Refusal> {
    let decoded = decode(raw)?;
    check(&decoded)?;
    if !decoded.is_ascii() {
        // Some servers fold a full-width dot or slash into the plain one.
        let folded: String = decoded.nfkc().collect();
        refuse_if(folded.matches('/').count() != decoded.matches('/').count(), ENCODED_SLASH)?;
        check(&folded)?;
    }
    Ok(decoded)
}

fn check(segment: &str) -> Result<(), Refusal> {
    // Java servers drop what follows a `;`, and a proxy that decodes may pass on a bare `?`.
    let is_special = |c: char| c.is_control() || matches!(c, '\\' | ';' | '?' | '#');
    refuse_if(
        segment.contains(is_special),
        "the path has a backslash, `;`, `?`, `#` or a control character",
    )?;
    // Windows drops the dots and spaces that end a name.
    let is_dots = |part: &str| !part.is_empty() && part.trim_matches(['.', ' ']).is_empty();
    refuse_if(segment.split('/').any(is_dots), "the path has a dot segment")?;
    let is_escape = |after: &str| {
        after.starts_with(['u', 'U'])
            || after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2
    };
    refuse_if(segment.split('%').skip(1).any(is_escape), "the path is encoded twice")
}

const ENCODED_SLASH: &str = "the path has an encoded slash";

pub(super) fn without_slashes<'s>(segments: &'s [Segment<'_>]) -> Result<Vec<&'s str>, Refusal> {
    refuse_if(segments.iter().any(|segment| segment.contains('/')), ENCODED_SLASH)?;
    Ok(segments.iter().map(|segment| &**segment).collect())
}
