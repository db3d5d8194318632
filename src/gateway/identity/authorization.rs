//! Takes an `Authorization` header apart.

use base64::{Engine, engine::general_purpose::STANDARD_PAD_INDIFFERENT};

use crate::gateway::Refusal;

pub(super) enum Authorization<'a> {
    Token(&'a [u8]),
    Basic(Basic),
}

pub(super) struct Basic {
    pub(super) user: String,
    /// As it was sent.
    pub(super) password: Vec<u8>,
    /// The password in UTF-8, if the credentials were in Latin-1, as pip and twine send them.
    pub(super) converted: Option<String>,
}

impl<'a> Authorization<'a> {
    pub(super) fn parse(header: &'a [u8]) -> Result<Self, Refusal> {
        let header = header.trim_ascii();
        let Some(space) = header.iter().position(u8::is_ascii_whitespace) else {
            // cargo sends a token with no scheme.
            return Ok(Self::Token(header));
        };
        let (scheme, value) = (&header[..space], header[space..].trim_ascii());
        if scheme.eq_ignore_ascii_case(b"bearer") {
            return Ok(Self::Token(value));
        }
        if !scheme.eq_ignore_ascii_case(b"basic") {
            return Err(Refusal::wrong("the Authorization header is neither Basic nor Bearer"));
        }
        let decoded = STANDARD_PAD_INDIFFERENT.decode(value).unwrap_or_default();
        let colon = decoded.iter().position(|byte| *byte == b':');
        let colon =
            colon.ok_or(Refusal::wrong("the Basic credentials are not Base64 of USER:PASSWORD"))?;
        Ok(Self::Basic(Basic::new(&decoded[..colon], &decoded[colon + 1..])))
    }
}

impl Basic {
    fn new(user: &[u8], password: &[u8]) -> Self {
        let latin1 = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect();
        Self {
            user: str::from_utf8(user).map_or_else(|_| latin1(user), str::to_owned),
            password: password.to_vec(),
            converted: str::from_utf8(password).is_err().then(|| latin1(password)),
        }
    }
}
