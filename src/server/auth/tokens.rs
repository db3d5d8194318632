//! Bearer tokens.

use http::{HeaderMap, header::AUTHORIZATION};
use sha2::{Digest, Sha256};
use subtle::{ConditionallySelectable, ConstantTimeEq};

use crate::format::encoding::decode;

/// The tokens of a file, each with its line: one a line, without blank lines and `#` comments.
pub(crate) fn read_tokens(file: &[u8]) -> Result<Vec<(u32, String)>, String> {
    let text = decode(file).map_err(|malformed| malformed.message)?;
    let mut tokens = Vec::new();
    for (line, token) in (1..).zip(text.lines().map(str::trim)) {
        if token.is_empty() || token.starts_with('#') {
            continue;
        }
        if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(format!(
                "line {line} is not a token; write one a line, in ASCII, with no spaces"
            ));
        }
        tokens.push((line, token.to_owned()));
    }
    if tokens.is_empty() {
        return Err("the file has no token; write one a line".to_owned());
    }
    Ok(tokens)
}

/// Digests, so that comparing takes the same time whatever the tokens' lengths.
#[derive(Debug)]
pub(crate) struct Tokens(Vec<(u32, [u8; 32])>);

impl Tokens {
    pub(crate) fn parse(files: &[&[u8]]) -> Result<Self, (usize, String)> {
        let tokens = read_tokens(files[0]).map_err(|cause| (0, cause))?;
        Ok(Self(
            tokens.into_iter().map(|(line, token)| (line, Sha256::digest(token).into())).collect(),
        ))
    }

    /// The line of the token that a request presents, if it is one of these.
    pub(crate) fn line_of(&self, headers: &HeaderMap) -> Option<usize> {
        let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
        let presented = Sha256::digest(token.trim_start());
        let mut found = 0;
        for (line, known) in &self.0 {
            found.conditional_assign(line, known.ct_eq(&presented));
        }
        (found != 0 && scheme.eq_ignore_ascii_case("bearer")).then_some(found as usize)
    }
}
