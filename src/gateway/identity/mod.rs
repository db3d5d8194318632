//! Finds out who sent a request. Wrong credentials are never taken for none.

mod discovery;
mod hashers;
mod htpasswd;
mod keys;
mod oidc;
mod user;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use base64::{Engine, engine::general_purpose::STANDARD_PAD_INDIFFERENT};
use discovery::Discovery;
pub(super) use hashers::Hashers;
use htpasswd::Htpasswd;
use keys::KeySet;
use oidc::{Issuer, Keys};
pub(crate) use user::Identity;

use super::{
    Refusal,
    config::{Method, Provider},
};
use crate::{
    reload::secrets::{Reloads, Secret},
    source::{SourceError, fs::read_small_file},
};

#[derive(Clone, Default)]
pub(super) struct Identities {
    passwords: Vec<PasswordFile>,
    issuers: Vec<Arc<Issuer>>,
}

#[derive(Clone)]
struct PasswordFile {
    path: PathBuf,
    auth_type: String,
    entries: Arc<Secret<Htpasswd>>,
}

/// Reads each file that the providers name, as a start would.
pub(crate) fn check_files(providers: &[Provider]) -> Vec<SourceError> {
    let check = |provider: &Provider| match &provider.method {
        Method::Htpasswd(path) => Htpasswd::parse(path, &read_small_file(path)?).map(drop),
        Method::Oidc(oidc) => (oidc.jwks_file.iter())
            .try_for_each(|path| KeySet::parse_file(path, &read_small_file(path)?).map(drop)),
    };
    providers.iter().filter_map(|provider| check(provider).err()).collect()
}

impl Identities {
    /// Files and keys that `previous` follows already are kept, so that they outlast an outage.
    pub(super) fn start(
        providers: Vec<Provider>,
        previous: &Self,
        reloads: &Arc<Reloads>,
    ) -> Result<Self, SourceError> {
        let mut next = Self::default();
        for Provider { auth_type, method } in providers {
            match method {
                Method::Htpasswd(path) => {
                    let entries = match previous.passwords.iter().find(|file| file.path == path) {
                        Some(file) => Arc::clone(&file.entries),
                        None => follow("passwords", &path, reloads, Htpasswd::parse)?,
                    };
                    next.passwords.push(PasswordFile { path, auth_type, entries });
                }
                Method::Oidc(oidc) => {
                    let mut known = next.issuers.iter().chain(&previous.issuers);
                    let keys =
                        match (known.find_map(|issuer| issuer.keys_for(&oidc)), &oidc.jwks_file) {
                            (Some(keys), _) => keys,
                            (None, Some(path)) => {
                                Keys::File(follow("keys", path, reloads, KeySet::parse_file)?)
                            }
                            (None, None) => Keys::Discovered(
                                Discovery::start(&oidc.issuer, oidc.allows_http)?.into(),
                            ),
                        };
                    next.issuers.push(Issuer::new(*oidc, auth_type, keys).into());
                }
            }
        }
        Ok(next)
    }

    pub(super) fn force_reload(&self) {
        self.passwords.iter().for_each(|file| file.entries.force_reload());
        self.issuers.iter().for_each(|issuer| issuer.force_reload());
    }

    /// `None` is a request without credentials.
    pub(super) async fn identify(
        &self,
        authorization: Option<&[u8]>,
        hashers: &Hashers,
    ) -> Result<Option<Arc<Identity>>, Refusal> {
        const MALFORMED: Refusal =
            Refusal::WrongCredentials("the Authorization header is neither Basic nor Bearer");
        let Some(header) = authorization else { return Ok(None) };
        let (scheme, value) =
            str::from_utf8(header).ok().and_then(|text| text.split_once(' ')).ok_or(MALFORMED)?;
        if scheme.eq_ignore_ascii_case("bearer") {
            let unknown =
                Refusal::WrongCredentials("the token is not a JWT of a configured issuer");
            return oidc::identify(&self.issuers, value.trim().as_bytes())
                .await
                .unwrap_or(Err(unknown))
                .map(Some);
        }
        let decoded = STANDARD_PAD_INDIFFERENT.decode(value.trim()).ok();
        let decoded = decoded.filter(|_| scheme.eq_ignore_ascii_case("basic")).ok_or(MALFORMED)?;
        let (user, password) =
            decoded.split_at(decoded.iter().position(|byte| *byte == b':').ok_or(MALFORMED)?);
        // This is how skopeo answers a challenge when it has no credentials.
        if user.is_empty() {
            return Ok(None);
        }
        match oidc::identify(&self.issuers, &password[1..]).await {
            Some(identified) => identified.map(Some),
            None => self.check_password(user, &password[1..], hashers).await.map(Some),
        }
    }

    /// The first file that has the user decides.
    async fn check_password(
        &self,
        user: &[u8],
        password: &[u8],
        hashers: &Hashers,
    ) -> Result<Arc<Identity>, Refusal> {
        const WRONG: Refusal =
            Refusal::WrongCredentials("the user is unknown, or the password is wrong");
        let files =
            || self.passwords.iter().map(|file| (file, Arc::clone(&file.entries.current())));
        let with_user = files().find(|(_, entries)| entries.has(user));
        let (file, entries) =
            with_user.or_else(|| files().find(|(_, entries)| !entries.is_empty())).ok_or(WRONG)?;
        if !entries.verify(user, password, hashers).await? {
            return Err(WRONG);
        }
        Identity::new(String::from_utf8_lossy(user).into(), file.auth_type.clone(), Vec::new())
    }
}

fn follow<T: Send + Sync + 'static>(
    what: &'static str,
    path: &Path,
    reloads: &Arc<Reloads>,
    parse: fn(&Path, &[u8]) -> Result<T, SourceError>,
) -> Result<Arc<Secret<T>>, SourceError> {
    let file = path.to_owned();
    let load = move |files: &[&[u8]]| parse(&file, files[0]);
    Secret::follow_with(what, vec![path.into()], Arc::clone(reloads), load).map(Arc::new)
}
