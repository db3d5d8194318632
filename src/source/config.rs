//! Reads a main configuration, to find the source that it names.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::{Diagnostic, SourceError, fs::read_small_file};
use crate::format::{
    config::{self, PolicyConfig},
    settings,
};

/// The fields of `meta.policy`, other than `type`, for a custom source.
pub struct Settings {
    yaml: String,
    file: PathBuf,
}

impl Settings {
    pub(crate) fn new(yaml: String, file: &Path) -> Self {
        Self { yaml, file: file.to_owned() }
    }

    /// Reads the fields into a type of the source's own.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, SourceError> {
        serde_yaml::from_str(&self.yaml).map_err(|error| {
            let message = format!("in `meta.policy`: {}", settings::describe(&error));
            SourceError::invalid(vec![Diagnostic::error(self.file.display().to_string(), message)])
        })
    }

    /// Makes a relative path start at the configuration's folder.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        beside(&self.file, path.as_ref())
    }
}

/// A relative `path` starts at the folder of the file that names it.
pub(crate) fn beside(file: &Path, path: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

/// Also returns the warnings and notes.
pub(crate) fn read(
    path: &Path,
    custom_types: &[&str],
) -> Result<(PolicyConfig, Vec<Diagnostic>), SourceError> {
    let (file, bytes) = (path.display().to_string(), read_small_file(path)?);
    match config::parse(&file, &bytes, custom_types, &|name| std::env::var(name).ok()) {
        (Some(config), diagnostics) => Ok((config, diagnostics)),
        (None, diagnostics) => Err(SourceError::invalid(diagnostics)),
    }
}
