//! Where a file really is, once its links are resolved.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

/// Files share their folder's path, so that a large listing stays small.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    /// In this folder, named by the last part of its key.
    In(Arc<Path>),
    At(Arc<Path>),
}

impl Place {
    pub(super) fn file_name(key: &str) -> &Path {
        key.rsplit('/').next().unwrap_or_default().as_ref()
    }

    pub(super) fn path(&self, key: &str) -> PathBuf {
        match self {
            Self::In(folder) => folder.join(Self::file_name(key)),
            Self::At(path) => path.to_path_buf(),
        }
    }
}
