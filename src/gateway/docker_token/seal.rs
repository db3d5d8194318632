//! Encrypts what a token holds, so that its holder can neither read nor change it.

use std::{path::PathBuf, sync::Arc};

use aws_lc_rs::aead::{AES_256_GCM_SIV, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use sha2::{Digest, Sha256};

use crate::{
    reload::secrets::{CredentialKind, Reading, Reloads, Secret, read_list},
    source::SourceError,
};

const MIN_KEY_CHARACTERS: usize = 32;

/// The first key encrypts, and any key decrypts, so that keys can be rotated while tokens are in
/// use.
pub(super) struct Keys(Vec<LessSafeKey>);

/// Anyone can ask for any number of tokens. This cipher stays safe if a random nonce repeats.
fn key_from(secret: &[u8]) -> Option<LessSafeKey> {
    let bytes =
        Sha256::new_with_prefix("artifact-pdp Docker token\0").chain_update(secret).finalize();
    UnboundKey::new(&AES_256_GCM_SIV, &bytes).ok().map(LessSafeKey::new)
}

impl Keys {
    pub(super) fn random() -> Result<Self, getrandom::Error> {
        let mut secret = [0; 32];
        getrandom::fill(&mut secret)?;
        Ok(Self(key_from(&secret).into_iter().collect()))
    }

    pub(super) fn follow(
        path: PathBuf,
        reloads: Arc<Reloads>,
    ) -> Result<Secret<Self>, SourceError> {
        let paths = [path.clone()];
        let load = move |files: &[&[u8]]| -> Reading<Self> {
            read_list(&path, files[0], "key", MIN_KEY_CHARACTERS).map(|lines| {
                Self(lines.iter().filter_map(|(_, line)| key_from(line.as_bytes())).collect())
            })
        };
        Secret::follow(CredentialKind::DockerTokenKey, &paths, reloads, load)
    }

    pub(super) fn seal(&self, mut content: Vec<u8>) -> Option<Vec<u8>> {
        let mut nonce = [0; NONCE_LEN];
        getrandom::fill(&mut nonce).ok()?;
        let unique = Nonce::assume_unique_for_key(nonce);
        self.0.first()?.seal_in_place_append_tag(unique, Aad::empty(), &mut content).ok()?;
        Some([&nonce, &content[..]].concat())
    }

    pub(super) fn open(&self, sealed: &[u8]) -> Option<Vec<u8>> {
        let (nonce, sealed) = sealed.split_first_chunk()?;
        self.0.iter().find_map(|key| {
            let (nonce, mut content) = (Nonce::assume_unique_for_key(*nonce), sealed.to_vec());
            let length = key.open_in_place(nonce, Aad::empty(), &mut content).ok()?.len();
            content.truncate(length);
            Some(content)
        })
    }
}
