//! Starts to follow the files and issuers that the identities name, each apart from the others.

use std::{path::Path, sync::Arc, time::Duration};

use super::{
    htpasswd::Htpasswd,
    oidc::{Access, Discovery, KeySet, Keys},
};
use crate::{
    gateway::config::{KeySource, Method, Provider},
    reload::secrets::{CredentialKind, Reading, Reloads, Secret},
    source::{Diagnostic, SourceError, fs::read_small_file},
};

pub(crate) struct Starter {
    pub(crate) reloads: Arc<Reloads>,
    /// How long to wait for the first look at each file.
    pub(crate) patience: Duration,
}

impl Starter {
    pub(super) fn passwords(&self, path: &Path) -> Result<Arc<Secret<Htpasswd>>, SourceError> {
        let (file, empty) = (path.to_owned(), Htpasswd::empty()?);
        let mut latest = empty.clone();
        self.follow(CredentialKind::Passwords, path, empty, move |bytes| {
            let (entries, warnings) = latest.replaced_by(&file, bytes);
            latest = entries.clone();
            Reading::of(entries, warnings)
        })
    }

    pub(super) fn keys(&self, source: &KeySource) -> Result<Keys, SourceError> {
        match source {
            KeySource::File(path) => {
                let file = path.clone();
                let read = move |bytes: &[u8]| KeySet::read_file(&file, bytes);
                self.follow(CredentialKind::KeyFile, path, KeySet::default(), read).map(Keys::File)
            }
            KeySource::Discovery(endpoint) => {
                Ok(Keys::Discovered(Discovery::start(endpoint.clone())?.into()))
            }
        }
    }

    fn follow<T: Send + Sync + 'static>(
        &self,
        kind: CredentialKind,
        path: &Path,
        empty: T,
        mut read: impl FnMut(&[u8]) -> Reading<T> + Send + 'static,
    ) -> Result<Arc<Secret<T>>, SourceError> {
        let (reloads, load) = (Arc::clone(&self.reloads), move |files: &[&[u8]]| read(files[0]));
        Secret::follow_when_ready(kind, path.into(), empty, self.patience, reloads, load)
            .map(Arc::new)
    }
}

/// What is wrong with the files that the providers name. It contacts no issuer.
pub(crate) fn check_files(providers: &[Provider]) -> Vec<Diagnostic> {
    let check = |provider: &Provider| match &provider.method {
        Method::Htpasswd(path) => {
            Ok(Htpasswd::empty()?.replaced_by(path, &read_small_file(path)?).1)
        }
        Method::Oidc(oidc) => match &oidc.keys {
            KeySource::File(path) => {
                Ok(KeySet::read_file(path, &read_small_file(path)?).diagnostics())
            }
            KeySource::Discovery(endpoint) => Access::read(endpoint).map(|_| Vec::new()),
        },
    };
    let found = providers.iter().map(check);
    let found =
        found.flat_map(|found| found.unwrap_or_else(|error: SourceError| error.diagnostics));
    // Two identities may name one file.
    let mut seen = std::collections::BTreeSet::new();
    found.filter(|found| seen.insert(found.clone())).collect()
}
