//! From `--policy` or `--config` to a source.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use super::output::{self, Failure};
use crate::{
    format::config::PolicyConfig,
    policy::Policy,
    reload::load_once,
    source::{Diagnostic, FileSource, Loaded, Settings, Source, SourceError, config},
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
    /// The same as PATH
    #[arg(long, value_name = "PATH")]
    policy: Option<PathBuf>,
    /// Artipie's main configuration, in place of PATH
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl PathOrConfig {
    pub(super) fn location(&self) -> Location<'_> {
        Location {
            policy: self.path.as_deref().or(self.policy.as_deref()),
            config: self.config.as_deref(),
        }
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
        let files = |path: PathBuf| -> Box<dyn Source> {
            Box::new(if uses_events { FileSource::new(path) } else { FileSource::polling(path) })
        };
        let Some(file) = location.config else {
            return Ok((
                files(location.policy.map(Path::to_owned).unwrap_or_default()),
                Vec::new(),
            ));
        };
        let (config, diagnostics) =
            config::read(file, &self.0.keys().map(String::as_str).collect::<Vec<_>>())?;
        let source = match config {
            PolicyConfig::Files(path) => files(config::beside(file, Path::new(&path))),
            PolicyConfig::Custom { type_name, settings } => {
                self.0[type_name.as_str()](&Settings::new(settings, file))?
            }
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
