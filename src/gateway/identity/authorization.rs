//! Takes an `Authorization` header apart.

use base64::{Engine, engine::general_purpose::STANDARD_PAD_INDIFFERENT};

use crate::gateway::Refusal;

pub(in crate::gateway) enum Authorization<'a> {
    Token(&'a [u8]),
    Basic(Basic),
}

pub(in crate::gateway) struct Basic {
    pub(super) user: String,
    /// As it was sent.
    pub(super) password: Vec<u8>,
    /// The password in UTF-8, if the credentials were in Latin-1, as pip and twine send them.
    pub(super) converted: Option<String>,
}

impl<'a> Authorization<'a> {
    /// A Bearer token, or one with no scheme, as cargo sends it.
    pub(in crate::gateway) fn token_in(header: &[u8]) -> Option<&[u8]> {
        let (scheme, value) = split(header);
        (scheme.is_empty() || scheme.eq_ignore_ascii_case(b"bearer")).then_some(value)
    }

    pub(in crate::gateway) fn parse(header: &'a [u8]) -> Result<Self, Refusal> {
        if let Some(token) = Self::token_in(header) {
            return Ok(Self::Token(token));
        }
        let (scheme, value) = split(header);
        if !scheme.eq_ignore_ascii_case(b"basic") {
            return Err(Refusal::wrong("the Authorization header is neither Basic nor Bearer"));
        }
        let decoded = STANDARD_PAD_INDIFFERENT.decode(value).unwrap_or_default();
        let colon = decoded.iter().position(|byte| *byte == b':');
        let colon =
            colon.ok_or(Refusal::wrong("the Basic credentials are not Base64 of USER:PASSWORD"))?;
        Ok(Self::Basic(Basic::new(&decoded[..colon], &decoded[colon + 1..])))
    }

    /// The part that may be a token: the bearer token, or the password.
    pub(super) fn token(&self) -> &[u8] {
        match self {
            Self::Token(token) => token,
            Self::Basic(basic) => basic.password.trim_ascii(),
        }
    }
}

/// The scheme, which is empty if there is none, and the rest.
fn split(header: &[u8]) -> (&[u8], &[u8]) {
    let header = header.trim_ascii();
    let (scheme, value) =
        header.split_at(header.iter().position(u8::is_ascii_whitespace).unwrap_or(0));
    (scheme, value.trim_ascii())
}

impl Basic {
    pub(in crate::gateway) fn new(user: &[u8], password: &[u8]) -> Self {
        let latin1 = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect();
        Self {
            user: str::from_utf8(user).map_or_else(|_| latin1(user), str::to_owned),
            password: password.to_vec(),
            converted: str::from_utf8(password).is_err().then(|| latin1(password)),
        }
    }
}
