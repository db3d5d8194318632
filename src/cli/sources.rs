//! From `--policy` or `--config` to a source.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use super::output::{self, Failure};
use crate::{
    policy::Policy,
    reload::load_once,
    source::{Diagnostic, FileSource, Loaded, PolicyConfig, Settings, Source, SourceError},
};

type Build = Box<dyn Fn(&Settings) -> Result<Box<dyn Source>, SourceError> + Send + Sync>;

/// The custom sources of an embedding program.
#[derive(Default)]
pub(super) struct Sources(BTreeMap<String, Build>);

/// Where the flags say that the policy is. The parser lets exactly one through.
#[derive(Clone, Copy)]
pub(super) struct Location<'a> {
    pub(super) policy: Option<&'a Path>,
    pub(super) config: Option<&'a Path>,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub(super) struct PathOrConfig {
    /// A policy folder or bundle
    path: Option<PathBuf>,
    /// Artipie's main configuration, in place of PATH
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl PathOrConfig {
    pub(super) fn location(&self) -> Location<'_> {
        Location { policy: self.path.as_deref(), config: self.config.as_deref() }
    }
}

impl Sources {
    pub(super) fn register(&mut self, name: &str, build: Build) {
        self.0.insert(name.to_owned(), build);
    }

    /// Also returns what there is to say about the configuration.
    pub(super) fn open(
        &self,
        location: Location<'_>,
        uses_events: bool,
    ) -> Result<(Box<dyn Source>, Vec<Diagnostic>), SourceError> {
        let (config, diagnostics) = match location.config {
            Some(file) => {
                PolicyConfig::read(file, &self.0.keys().map(String::as_str).collect::<Vec<_>>())?
            }
            None => (
                PolicyConfig::Files(location.policy.map(Path::to_owned).unwrap_or_default()),
                Vec::new(),
            ),
        };
        let source: Box<dyn Source> = match config {
            PolicyConfig::Files(path) if uses_events => Box::new(FileSource::new(path)),
            PolicyConfig::Files(path) => Box::new(FileSource::polling(path)),
            PolicyConfig::Custom { type_name, settings } => self.0[type_name.as_str()](&settings)?,
        };
        Ok((source, diagnostics))
    }

    /// Loads once, with the loader that `serve` uses. Errors in the policy are a failure.
    pub(super) fn load(&self, location: Location<'_>) -> Result<Loaded, SourceError> {
        let (source, about_config) = self.open(location, false)?;
        let mut loaded = load_once(source)?;
        loaded.diagnostics.splice(..0, about_config);
        loaded.checked(false)
    }

    /// The policy for a command that asks about it. Warnings go to standard error.
    pub(super) fn policy(&self, location: Location<'_>) -> Result<Policy, Failure> {
        let Loaded { policy, diagnostics, .. } = self.load(location)?;
        output::report(&diagnostics);
        Ok(policy)
    }
}
