//! Puts the files of a folder together into a policy, one changed file at a time.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    mem,
    path::Path,
};

use foldhash::fast::RandomState;
use smallvec::SmallVec;

use super::{
    Diagnostic, FileState, Findings, Parsed, PolicyFile,
    key::{Key, name_of, shown_path, stem_of},
    read::{MAX_DIAGNOSTICS, RoleChecker, Spellings, two_spellings},
};
use crate::{
    policy::{Bans, Name, Policy},
    text::{nearest, quote},
};

/// If more roles than this are added or removed at once, all suggestions for missing roles are
/// redone.
const FEW_ROLES: usize = 20;

/// A key without its extension, such as `users/kim`.
type Stem = Name;

#[derive(Default)]
pub(crate) struct Folder {
    policy: Policy,
    /// The files that claim each name. The first is in effect.
    files: HashMap<Stem, SmallVec<[PolicyFile; 1]>, RandomState>,
    spellings: Spellings,
    findings: Findings,
    /// In files with errors.
    bans: Bans,
    /// The names whose findings may have changed. An edit checks these again, and not the rest.
    to_check: BTreeSet<Stem>,
    /// The roles that were added or removed since the last check.
    changed_roles: HashSet<Name>,
    /// The undefined roles that diagnostics name. It may also hold some that they no longer name.
    missing_roles: HashSet<Name>,
}

impl Folder {
    /// The state of the file at `key`, if it was read from the same bytes.
    pub(crate) fn state_if_same(&self, key: &Key, bytes: &[u8]) -> Option<FileState> {
        let file = self.files.get(stem_of(key))?.iter().find(|file| file.key == *key)?;
        file.was_read_from(bytes).then(|| file.file_state())
    }

    /// Replaces or removes the file at `key`.
    pub(crate) fn set(&mut self, key: &Key, file: Option<PolicyFile>) {
        let stem = Stem::new(stem_of(key));
        let files = self.files.entry(stem.clone()).or_default();
        let existed = !files.is_empty();
        files.retain(|file| file.key != *key);
        files.extend(file);
        // `.yaml` is longer than `.yml`, and lower case sorts after upper case.
        files.sort_by(|a, b| (b.key.len(), &b.key).cmp(&(a.key.len(), &a.key)));

        let (name, is_user) = name_of(&stem);
        match files.first() {
            Some(file) => file.add_to(&mut self.policy),
            None if is_user => self.policy.remove_user(name),
            None => self.policy.remove_role(name),
        }
        if !is_user && existed == files.is_empty() {
            self.changed_roles.insert(name.into());
        }
        self.spellings.set(&stem, !files.is_empty());
        self.to_check.extend(self.spellings.variants(&stem).cloned());
        let may_have_findings = match files.as_slice() {
            [] => {
                self.files.remove(&stem);
                false
            }
            [only] => !only.diagnostics.is_empty() || only.lacks_a_role(&self.policy),
            _ => true,
        };
        if may_have_findings || self.findings.has_any_for(&stem) {
            self.to_check.insert(stem);
        }
    }

    pub(crate) fn parsed(&mut self, root: &Path) -> Parsed {
        self.follow_changed_roles();
        let policy = self.policy.clone();
        let mut checker = RoleChecker::new(&policy);
        for stem in mem::take(&mut self.to_check) {
            let (name, is_user) = name_of(&stem);
            self.bans.remove(name, is_user);
            let found = self.check(root, &stem, &mut checker);
            self.findings.set(&stem, found);
        }
        Parsed { policy: Some(policy), diagnostics: self.findings.clone(), bans: self.bans.clone() }
    }

    /// Marks users to be checked again if they list a role that was removed or added, or a missing
    /// role whose suggestion may have changed.
    fn follow_changed_roles(&mut self) {
        let changed = mem::take(&mut self.changed_roles);
        if changed.is_empty() {
            return;
        }
        let is_affected = |missing: &Name| {
            changed.len() > FEW_ROLES
                || changed
                    .iter()
                    .any(|role| role == missing || nearest(missing, [role.as_str()]).is_some())
        };
        let gone = changed.iter().filter(|role| self.policy.roles.get(role).is_none()).cloned();
        let affected: HashSet<Name, RandomState> =
            self.missing_roles.extract_if(is_affected).chain(gone).collect();
        if affected.is_empty() {
            return;
        }
        let lists_one =
            |file: &PolicyFile| file.mentions.iter().any(|it| affected.contains(&it.role));
        let listing = self.files.iter().filter(|(_, files)| files.iter().any(lists_one));
        self.to_check.extend(listing.map(|(stem, _)| stem.clone()));
    }

    /// Also notes the name's ban and missing roles.
    fn check(
        &mut self,
        root: &Path,
        stem: &Stem,
        checker: &mut RoleChecker<'_>,
    ) -> Vec<Diagnostic> {
        let Some([winner, ignored @ ..]) = self.files.get(stem).map(SmallVec::as_slice) else {
            return Vec::new();
        };
        let (file, mut found) = (shown_path(root, &winner.key), winner.diagnostics.to_vec());
        if found.iter().any(Diagnostic::is_error) {
            self.bans.extend(&winner.bans());
        }
        if let Some(rival) = self.spellings.rival(stem, |stem| self.files.contains_key(stem)) {
            let message = two_spellings(name_of(stem).0, name_of(&rival).0);
            found.push(Diagnostic::warning(&file, message));
        }
        let missing = winner.mentions.iter().filter_map(|it| Some((it, checker.check(&file, it)?)));
        for (mention, warning) in missing.take(MAX_DIAGNOSTICS) {
            self.missing_roles.insert(mention.role.clone());
            found.push(warning);
        }
        found.extend(ignored.iter().map(|loser| {
            let message =
                format!("this file is ignored, because {} has the same name", quote(&winner.key));
            Diagnostic::warning(shown_path(root, &loser.key), message)
        }));
        found.sort();
        found.shrink_to_fit();
        found
    }
}

#[cfg(test)]
mod tests;
