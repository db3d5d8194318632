//! Bearer tokens.

use std::path::PathBuf;

use http::{HeaderMap, header::AUTHORIZATION};
use sha2::{Digest, Sha256};
use subtle::{ConditionallySelectable, ConstantTimeEq};

use crate::{
    reload::secrets::{CredentialKind, Reading, Secret, read_list},
    source::SourceError,
};

/// Digests, so that comparing takes the same time whatever the tokens' lengths.
#[derive(Debug)]
pub(crate) struct Tokens(Vec<(u32, [u8; 32])>);

impl Tokens {
    pub(crate) fn follow(path: PathBuf) -> Result<Secret<Self>, SourceError> {
        let paths = [path.clone()];
        let load = move |files: &[&[u8]]| -> Reading<Self> {
            let digest = |(line, token): (u32, String)| (line, Sha256::digest(token).into());
            read_list(&path, files[0], "token", 1)
                .map(|list| Self(list.into_iter().map(digest).collect()))
        };
        Secret::follow(CredentialKind::CallerTokens, &paths, Default::default(), load)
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
