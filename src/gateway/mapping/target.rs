//! Splits and decodes a request's target, and refuses one that servers read in different ways.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use crate::gateway::Refusal;

const MAX_TARGET_BYTES: usize = 16 << 10;

const USUAL_SEGMENTS: usize = 12;

/// A proxy, a server and its storage may each decode a path.
const MAX_DECODINGS: usize = 4;

/// Decoded, so it holds a slash where the target has `%2f`.
pub(super) type Segment<'a> = Cow<'a, str>;

pub(super) struct Target<'a> {
    /// Decoded as far as any server would, and without `.` and empty segments. The last is empty if
    /// the path ends with a slash.
    pub(super) segments: Vec<Segment<'a>>,
    /// The index of the first segment that servers read in different ways. However it is read, the
    /// path stays inside the folder before it.
    first_loose: Option<(usize, Looseness)>,
    query: &'a str,
}

#[derive(Clone, Copy, PartialEq)]
enum Looseness {
    Empty,
    Dot,
    EncodedTwice,
}

fn refuse_if(is_ambiguous: bool, cause: &'static str) -> Result<(), Refusal> {
    if is_ambiguous { Err(Refusal::Ambiguous(cause)) } else { Ok(()) }
}

impl<'a> Target<'a> {
    pub(super) fn parse(target: &'a str) -> Result<Self, Refusal> {
        refuse_if(target.len() > MAX_TARGET_BYTES, "the target has over 16 KiB")?;
        let is_stray = |c: char| c.is_control() || c.is_whitespace() || c == '#';
        let is_plain =
            target.bytes().fold(true, |all, byte| all & byte.is_ascii_graphic() & (byte != b'#'));
        refuse_if(
            !is_plain && target.contains(is_stray),
            "the target has a space, a control character or `#`",
        )?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let path = path
            .strip_prefix('/')
            .ok_or(Refusal::Ambiguous("the target does not start with `/`"))?;
        let mut target =
            Self { segments: Vec::with_capacity(USUAL_SEGMENTS), first_loose: None, query };
        let mut raw_segments = path.split('/').peekable();
        while let Some(raw) = raw_segments.next() {
            let (segment, is_encoded_twice) = read_segment(raw)?;
            let looseness = match &*segment {
                "" if raw_segments.peek().is_some() => Some(Looseness::Empty),
                "." => Some(Looseness::Dot),
                _ => is_encoded_twice.then_some(Looseness::EncodedTwice),
            };
            target.first_loose =
                target.first_loose.or(looseness.map(|it| (target.segments.len(), it)));
            if !matches!(looseness, Some(Looseness::Empty | Looseness::Dot)) {
                target.segments.push(segment);
            }
        }
        let names_a_method = !query.is_empty() && target.values("_method").next().is_some();
        refuse_if(names_a_method, "the query names a second method")?;
        Ok(target)
    }

    /// The first `count` segments must have only one reading.
    pub(super) fn check_exact_before(&self, count: usize) -> Result<(), Refusal> {
        let Some((_, looseness)) = self.first_loose.filter(|(at, _)| *at < count) else {
            return Ok(());
        };
        Err(Refusal::Ambiguous(match looseness {
            Looseness::Empty => "the path has an empty segment",
            Looseness::Dot => DOT_SEGMENT,
            Looseness::EncodedTwice => ENCODED_TWICE,
        }))
    }

    /// Once a proxy strips a mount's path, `//a/b` can be read as the path `/b` on the host `a`.
    pub(super) fn without_authority_at(&self, depth: usize) -> Option<Vec<Segment<'a>>> {
        let (before, after) = (self.segments.get(..depth)?, self.segments.get(depth + 1..)?);
        (self.first_loose == Some((depth, Looseness::Empty))).then(|| [before, after].concat())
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
    refuse_if(
        !text.split('%').skip(1).all(starts_with_two_hex_digits),
        "the target has a `%` that starts no escape",
    )?;
    percent_decode_str(text)
        .decode_utf8()
        .map_err(|_| Refusal::Ambiguous("the target is not UTF-8"))
}

/// Decodes a segment fully, and says whether that took more than one pass. It is refused if any
/// pass gives a path that leaves its folder.
fn read_segment(raw: &str) -> Result<(Segment<'_>, bool), Refusal> {
    // Nearly every segment is such a name, which has only one reading.
    let is_plain =
        |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | b':');
    if !raw.starts_with('.') && raw.bytes().all(is_plain) {
        return Ok((raw.into(), false));
    }
    let mut reading = decode(raw)?;
    let slashes = reading.matches('/').count();
    let check = |text: &str| {
        refuse_if(text.matches('/').count() != slashes, ENCODED_SLASH)?;
        check_characters(text)
    };
    for decodings in 1..=MAX_DECODINGS {
        check(&reading)?;
        if !reading.is_ascii() {
            // Some servers fold a full-width dot, slash or `%` into the plain one.
            let folded: String = reading.nfkc().collect();
            check(&folded)?;
            refuse_if(folded == ".", DOT_SEGMENT)?;
            refuse_if(has_escape(&reading) || has_escape(&folded), ENCODED_TWICE)?;
        }
        if !has_escape(&reading) {
            return Ok((reading, decodings > 1));
        }
        let again = percent_decode_str(&reading).decode_utf8();
        reading = again.map_err(|_| Refusal::Ambiguous(ENCODED_TWICE))?.into_owned().into();
    }
    Err(Refusal::Ambiguous(ENCODED_TWICE))
}

fn has_escape(text: &str) -> bool {
    text.split('%').skip(1).any(starts_with_two_hex_digits)
}

fn starts_with_two_hex_digits(text: &str) -> bool {
    text.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2
}

fn check_characters(segment: &str) -> Result<(), Refusal> {
    // Java servers drop what follows a `;`, and a proxy that decodes may pass on a bare `?`.
    let is_special = |c: char| c.is_control() || matches!(c, '\\' | ';' | '?' | '#');
    refuse_if(
        segment.contains(is_special),
        "the path has a backslash, `;`, `?`, `#` or a control character",
    )?;
    // Windows drops the dots and spaces that end a name.
    let is_dots = |part: &str| !part.is_empty() && part.trim_matches(['.', ' ']).is_empty();
    refuse_if(segment != "." && segment.split('/').any(is_dots), DOT_SEGMENT)?;
    // IIS decodes `%u002e`.
    refuse_if(segment.contains("%u") || segment.contains("%U"), ENCODED_TWICE)
}

const DOT_SEGMENT: &str = "the path has a dot segment";
const ENCODED_SLASH: &str = "the path has an encoded slash";
const ENCODED_TWICE: &str = "the path is encoded twice";

pub(super) fn without_slashes<'s>(segments: &'s [Segment<'_>]) -> Result<Vec<&'s str>, Refusal> {
    refuse_if(segments.iter().any(|segment| segment.contains('/')), ENCODED_SLASH)?;
    Ok(segments.iter().map(|segment| &**segment).collect())
}
