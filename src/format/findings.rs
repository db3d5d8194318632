//! All the diagnostics of a policy.

use std::sync::{Arc, OnceLock};

use super::{Diagnostic, Severity};
use crate::policy::{Catalog, Name};

/// Copies share the diagnostics of a folder's files, so an edit stays cheap even if every file has
/// a warning.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    leading: Vec<Diagnostic>,
    of_files: Catalog<Vec<Diagnostic>>,
    /// The part of `of_files` that has errors, so that they are found at once among many warnings.
    of_invalid_files: Catalog<Vec<Diagnostic>>,
    /// Of those in `of_files`, by severity.
    counts: [usize; 3],
    trailing: Vec<Diagnostic>,
    listed: OnceLock<Vec<Diagnostic>>,
}

impl From<Vec<Diagnostic>> for Findings {
    fn from(leading: Vec<Diagnostic>) -> Self {
        Self { leading, ..Self::default() }
    }
}

impl PartialEq for Findings {
    fn eq(&self, other: &Self) -> bool {
        // A diagnostic that belongs to no file compares equal whether it comes first or last.
        self.of_files == other.of_files && self.loose().eq(other.loose())
    }
}

impl Findings {
    pub(crate) fn prepend(&mut self, found: Vec<Diagnostic>) {
        self.listed.take();
        self.leading.splice(..0, found);
    }

    pub(crate) fn extend(&mut self, found: impl IntoIterator<Item = Diagnostic>) {
        self.listed.take();
        self.trailing.extend(found);
    }

    /// Replaces the diagnostics of one user or role.
    pub(super) fn set(&mut self, stem: &Name, found: Vec<Diagnostic>) {
        let before = self.of_files.get(stem).map_or(&[][..], Vec::as_slice);
        if before == found {
            return;
        }
        self.listed.take();
        before.iter().for_each(|found| self.counts[found.severity as usize] -= 1);
        found.iter().for_each(|found| self.counts[found.severity as usize] += 1);
        let (has_error, found) = (found.iter().any(Diagnostic::is_error), Arc::new(found));
        for (files, belongs) in
            [(&mut self.of_files, !found.is_empty()), (&mut self.of_invalid_files, has_error)]
        {
            if belongs {
                files.insert(stem.clone(), Arc::clone(&found));
            } else if files.get(stem).is_some() {
                files.remove(stem);
            }
        }
    }

    pub(super) fn has_any_for(&self, stem: &str) -> bool {
        self.of_files.get(stem).is_some()
    }

    fn loose(&self) -> impl Iterator<Item = &Diagnostic> {
        self.leading.iter().chain(&self.trailing)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.around(self.of_files.sorted().flat_map(|(_, found)| found))
    }

    fn around<'a>(
        &'a self,
        of_files: impl Iterator<Item = &'a Diagnostic>,
    ) -> impl Iterator<Item = &'a Diagnostic> {
        self.leading.iter().chain(of_files).chain(&self.trailing)
    }

    pub(crate) fn with_severity(&self, severity: Severity) -> impl Iterator<Item = &Diagnostic> {
        let files =
            if severity == Severity::Error { &self.of_invalid_files } else { &self.of_files };
        let all = self.around(files.sorted().flat_map(|(_, found)| found));
        all.filter(move |found| found.severity == severity).take(self.count(severity))
    }

    pub(crate) fn count(&self, severity: Severity) -> usize {
        self.counts[severity as usize]
            + self.loose().filter(|found| found.severity == severity).count()
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.count(Severity::Error) > 0
    }

    /// The diagnostics in order, except those of files whose diagnostics are the same in `other`.
    pub(crate) fn apart_from<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = &'a Diagnostic> {
        let mut changed: Vec<_> = self.of_files.changes(&other.of_files).collect();
        changed.sort_unstable_by_key(|(stem, _)| *stem);
        self.around(changed.into_iter().filter_map(|(_, found)| found).flatten())
    }

    pub(crate) fn to_vec(&self) -> Vec<Diagnostic> {
        self.iter().cloned().collect()
    }

    pub(crate) fn as_slice(&self) -> &[Diagnostic] {
        self.listed.get_or_init(|| self.to_vec())
    }
}
