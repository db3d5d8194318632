//! The settings from one version of the gateway file, and how a reload replaces them.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use super::{
    config::{Config, Mount},
    identity::{Identities, Starter},
    upstream::Upstreams,
};
use crate::{
    reload::secrets::{CredentialKind, Reading, Reloads, Secret},
    source::SourceError,
};

/// Longer than the wait for a file's writer, so that the server starts with every readable file.
const PATIENCE_AT_THE_START: Duration = Duration::from_secs(10);

/// How long a reload waits for each new file. It is short, since the same edit may remove access.
const PATIENCE_IN_A_RELOAD: Duration = Duration::from_millis(250);

#[derive(Clone, Default)]
pub(super) struct Settings {
    pub(super) mounts: Vec<Mount>,
    pub(super) identities: Identities,
    pub(super) upstreams: Upstreams,
}

struct Loader {
    path: PathBuf,
    starter: Starter,
    latest: Settings,
}

impl Settings {
    /// Fails only for the gateway's file itself, and never for a file that it names.
    pub(super) fn follow(path: &Path, reloads: &Arc<Reloads>) -> Result<Secret<Self>, SourceError> {
        let starter = Starter { reloads: Arc::clone(reloads), patience: PATIENCE_AT_THE_START };
        let mut loader = Loader { path: path.into(), starter, latest: Self::default() };
        let load = move |files: &[&[u8]]| loader.load(files[0]);
        Secret::follow(CredentialKind::GatewayFile, &[path.into()], Arc::clone(reloads), load)
    }
}

impl Loader {
    fn load(&mut self, bytes: &[u8]) -> Reading<Settings> {
        let reading = match Config::parse(&self.path, bytes) {
            Ok(config) => self.apply(config),
            Err(invalid) => {
                let left =
                    invalid.listed.and_then(|it| self.latest.identities.without_unlisted(&it));
                let value = left.map(|identities| Settings { identities, ..self.latest.clone() });
                Reading { value, ..Reading::failed(invalid.error) }
            }
        };
        if let Some(settings) = &reading.value {
            self.latest = settings.clone();
        }
        self.starter.patience = PATIENCE_IN_A_RELOAD;
        reading
    }

    fn apply(&self, Config { identities, mounts, warnings }: Config) -> Reading<Settings> {
        let identities = match self.latest.identities.replaced_by(identities, &self.starter) {
            Ok(identities) => identities,
            Err(error) => return Reading::failed(error),
        };
        match Upstreams::of(&mounts) {
            Ok(upstreams) => Reading::of(Settings { mounts, identities, upstreams }, warnings),
            Err(error) => {
                let value = Some(Settings { identities, ..self.latest.clone() });
                Reading { value, warnings, error: Some(error) }
            }
        }
    }
}
