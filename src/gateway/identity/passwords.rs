//! Checks a password against the htpasswd files.

use std::{path::PathBuf, sync::Arc};

use smallvec::SmallVec;

use super::{
    Credential, Identity,
    authorization::Basic,
    htpasswd::{Hashers, Htpasswd},
};
use crate::{
    gateway::{Refusal, config::Provider},
    reload::secrets::Secret,
};

pub(super) const WRONG: Refusal = Refusal::wrong("the user is unknown, or the password is wrong");

#[derive(Clone)]
pub(super) struct PasswordFile {
    pub(super) provider: Provider,
    pub(super) path: PathBuf,
    pub(super) entries: Arc<Secret<Htpasswd>>,
}

/// For each policy name that `user` could map to, the first file that lists the user. That file
/// decides, even if the user's line is invalid.
fn files_naming<'f>(
    files: &'f [PasswordFile],
    user: &str,
) -> SmallVec<[(&'f Provider, Arc<Htpasswd>); 1]> {
    let prefix = |provider: &'f Provider| provider.user_prefix.as_deref().unwrap_or_default();
    let mut found = SmallVec::<[(&Provider, _); 1]>::new();
    for PasswordFile { provider, entries, .. } in files {
        let entries = entries.current();
        if entries.names(user)
            && !found.iter().any(|(earlier, _)| prefix(earlier) == prefix(provider))
        {
            found.push((provider, Arc::clone(&entries)));
        }
    }
    found
}

pub(super) async fn identify(
    files: &[PasswordFile],
    Basic { user, password, converted }: &Basic,
    hashers: &Hashers,
) -> Result<Arc<Identity>, Refusal> {
    let (mut naming, mut refusal) = (files_naming(files, user), WRONG);
    if naming.is_empty() {
        // Compute a hash anyway, so that timing does not reveal which users exist.
        let mut others = files.iter().map(|file| Arc::clone(&file.entries.current()));
        if let Some(entries) = others.find(|entries| !entries.is_empty() && !entries.names(user)) {
            entries.verify(user, password, converted.as_deref(), hashers).await?;
        }
    }
    // A user of a later file must not pay for the earlier file's hash on every request.
    if naming.len() > 1 {
        naming.sort_by_key(|(_, entries)| !entries.remembers(user, password));
    }
    for (provider, entries) in naming {
        let is_right = entries.verify(user, password, converted.as_deref(), hashers).await?;
        match entries.fingerprint_of(user) {
            Some(fingerprint) if is_right => return identity(provider, user, fingerprint),
            Some(_) => {}
            None => {
                refusal = Refusal::wrong(
                    "the user's line in the htpasswd file cannot be used; `status` says why",
                )
            }
        }
    }
    Err(refusal)
}

/// For a user whose password was verified earlier, against the hash with this fingerprint.
pub(super) fn recall(
    files: &[PasswordFile],
    user: &str,
    fingerprint: [u8; 32],
) -> Result<Arc<Identity>, Refusal> {
    let is_the_same =
        |(_, entries): &(_, Arc<Htpasswd>)| entries.fingerprint_of(user) == Some(fingerprint);
    let (provider, _) = files_naming(files, user).into_iter().find(is_the_same).ok_or(
        Refusal::wrong("the password that the token was issued for has changed, or is gone"),
    )?;
    identity(provider, user, fingerprint)
}

fn identity(
    provider: &Provider,
    user: &str,
    fingerprint: [u8; 32],
) -> Result<Arc<Identity>, Refusal> {
    let credential = Credential::Password { fingerprint };
    Identity::new(provider.user_named(user), provider.auth_type.clone(), Vec::new(), credential)
}
