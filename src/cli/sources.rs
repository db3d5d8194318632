//! From `--policy` or `--config` to a source.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use super::output::{self, Failure};
use crate::{
    format::config::{Bucket, PolicyConfig, Storage},
    policy::Policy,
    reload::load_once,
    source::{Diagnostic, FileSource, Loaded, Settings, Source, SourceError, config},
};

type Build = Box<dyn Fn(&Settings) -> Result<Box<dyn Source>, SourceError> + Send + Sync>;

/// The custom sources of an embedding program.
#[derive(Default)]
pub(super) struct Sources(BTreeMap<String, Build>);

/// Where the policy is. The argument parser ensures that exactly one field is set.
#[derive(Clone, Copy)]
pub(super) struct Location<'a> {
    pub(super) policy: Option<&'a Path>,
    pub(super) config: Option<&'a Path>,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub(super) struct PathOrConfig {
    /// A policy folder or bundle, on disk or as s3://BUCKET/PREFIX
    path: Option<PathBuf>,
    /// The same as PATH
    #[arg(long, value_name = "PATH")]
    policy: Option<PathBuf>,
    /// Artipie's or Pantera's main configuration, in place of PATH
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

    /// Also returns the diagnostics of the main configuration.
    pub(super) fn open(
        &self,
        location: Location<'_>,
        uses_events: bool,
    ) -> Result<(Box<dyn Source>, Vec<Diagnostic>), SourceError> {
        let files = |path: PathBuf| -> Box<dyn Source> {
            Box::new(if uses_events { FileSource::new(path) } else { FileSource::polling(path) })
        };
        let Some(file) = location.config else {
            let path = location.policy.unwrap_or(Path::new(""));
            let source = bucket_in(path)
                .map_or_else(|| Ok(files(path.into())), |bucket| in_bucket(&bucket))?;
            return Ok((source, Vec::new()));
        };
        let (config, diagnostics) =
            config::read(file, &self.0.keys().map(String::as_str).collect::<Vec<_>>())?;
        let source = match config {
            PolicyConfig::BuiltIn(Storage::Folder(path)) => {
                files(config::beside(file, Path::new(&path)))
            }
            PolicyConfig::BuiltIn(Storage::S3(bucket)) => in_bucket(&bucket)?,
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
        loaded.diagnostics.prepend(about_config);
        loaded.checked(false)
    }

    /// The policy for a command that asks about it. Warnings go to standard error.
    pub(super) fn policy(&self, location: Location<'_>) -> Result<Policy, Failure> {
        let Loaded { policy, diagnostics, .. } = self.load(location)?;
        output::report(diagnostics.as_slice());
        Ok(policy)
    }
}

fn bucket_in(path: &Path) -> Option<Bucket> {
    let address = path.to_str()?.strip_prefix("s3://")?;
    let (name, prefix) = address.split_once('/').unwrap_or((address, ""));
    Some(Bucket { name: name.into(), prefix: prefix.into(), ..Bucket::default() })
}

#[cfg(feature = "s3")]
fn in_bucket(bucket: &Bucket) -> Result<Box<dyn Source>, SourceError> {
    Ok(Box::new(crate::source::s3::S3Source::new(bucket)?))
}

#[cfg(not(feature = "s3"))]
fn in_bucket(_: &Bucket) -> Result<Box<dyn Source>, SourceError> {
    Err(SourceError::new("this program was built without its `s3` feature"))
}
