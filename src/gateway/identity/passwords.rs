//! Checks a password against the htpasswd files.

use std::{path::PathBuf, sync::Arc};

use super::{
    Identity,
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

/// The first file that names the user decides, even if its line cannot be used.
fn file_naming<'f>(files: &'f [PasswordFile], user: &str) -> Option<(&'f Provider, Arc<Htpasswd>)> {
    files.iter().find_map(|file| {
        let entries = file.entries.current();
        entries.names(user).then(|| (&file.provider, Arc::clone(&entries)))
    })
}

pub(super) async fn identify(
    files: &[PasswordFile],
    Basic { user, password, converted }: &Basic,
    hashers: &Hashers,
) -> Result<Arc<Identity>, Refusal> {
    let Some((provider, entries)) = file_naming(files, user) else {
        // It costs a hash all the same, so that the time does not tell which users exist.
        let mut others = files.iter().map(|file| Arc::clone(&file.entries.current()));
        if let Some(entries) = others.find(|entries| !entries.is_empty() && !entries.names(user)) {
            entries.verify(user, password, converted.as_deref(), hashers).await?;
        }
        return Err(WRONG);
    };
    if entries.verify(user, password, converted.as_deref(), hashers).await? {
        Identity::new(provider.user_named(user), provider.auth_type.clone(), Vec::new())
    } else if entries.admits(user) {
        Err(WRONG)
    } else {
        Err(Refusal::wrong(
            "the user's line in the htpasswd file cannot be used; `status` says why",
        ))
    }
}
