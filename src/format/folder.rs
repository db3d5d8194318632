//! Puts the files of a folder together into a policy, one changed file at a time.

use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
    sync::Arc,
};

use smallvec::SmallVec;

use super::{
    Content, Diagnostic, FileState, Parsed,
    key::{Key, ROLES, USERS, name_of, shown_path, stem_of},
    read::{
        MAX_DIAGNOSTICS, Mention, Read, Report, RoleChecker, Spellings, check_default_role,
        doubt_about, file_holds_ban, read_file, read_role, read_user, two_spellings,
    },
    yaml::Node,
};
use crate::{
    policy::{Bans, MAX_NAME_BYTES, Name, Policy, Role, State, User},
    text::quote,
};

/// One file of a folder, as read.
pub(crate) struct PolicyFile {
    key: Key,
    document: Document,
    file_state: FileState,
    mentions: Box<[Mention]>,
    pub(crate) diagnostics: Box<[Diagnostic]>,
}

enum Document {
    User(Arc<User>),
    Role(Arc<Role>),
}

/// A key without its extension, such as `users/kim`.
type Stem = Name;

fn read_document(report: &mut Report<'_>, root: &Node, is_user: bool) -> Read<Document> {
    let mut read = if is_user {
        read_user(report, root).map(|user| Document::User(user.into()))
    } else {
        read_role(report, root).map(|role| Document::Role(role.into()))
    };
    if !read.is_banned && report.error_count() == 0 && report.find_hidden_ban() {
        read.is_banned = true;
        match &mut read.document {
            Document::User(user) => Arc::make_mut(user).state = State::Disabled,
            Document::Role(role) => Arc::make_mut(role).state = State::Disabled,
        }
    }
    read
}

impl PolicyFile {
    pub(crate) fn read(root: &Path, key: &Key, content: Content<'_>) -> Self {
        Self::named(shown_path(root, key), key, content)
    }

    /// A document that is kept somewhere other than a folder.
    pub(crate) fn of_document(name: &str, is_user: bool, place: &str, bytes: &[u8]) -> Self {
        let key = format!("{}/{name}.yaml", if is_user { USERS } else { ROLES });
        Self::named(place.to_owned(), &key.into(), Ok(bytes))
    }

    fn named(file: String, key: &Key, content: Content<'_>) -> Self {
        let (name, is_user) = name_of(stem_of(key));
        let content = match content {
            _ if name.contains(char::REPLACEMENT_CHARACTER) => {
                Err("the file's name is not UTF-8; rename it")
            }
            _ if name.len() > MAX_NAME_BYTES => {
                Err("the file's path makes a name of over 1,024 bytes")
            }
            content => content,
        };
        let (parsed, mut diagnostics) = match content {
            Err(cause) => (None, vec![Diagnostic::error(&file, cause)]),
            Ok(bytes) => {
                read_file(&file, bytes, 0, |report, root| read_document(report, root, is_user))
            }
        };
        let invalid = || {
            if is_user {
                Document::User(User::invalid().into())
            } else {
                Document::Role(Role::invalid().into())
            }
        };
        let Read { document, is_banned, mentions } = parsed.unwrap_or_else(|| Read {
            document: invalid(),
            is_banned: false,
            mentions: Vec::new(),
        });
        let file_state = match diagnostics.iter().any(Diagnostic::is_error) {
            _ if is_banned => FileState::Banned,
            true if content.is_ok_and(file_holds_ban) => FileState::Banned,
            true => FileState::Invalid,
            false => FileState::Enabled,
        };
        diagnostics.extend(doubt_about(name).map(|doubt| Diagnostic::warning(&file, doubt)));
        if !is_user {
            diagnostics.extend(check_default_role(&file, name));
        }
        Self {
            key: key.clone(),
            document,
            file_state,
            mentions: mentions.into(),
            diagnostics: diagnostics.into(),
        }
    }

    pub(crate) fn add_to(&self, policy: &mut Policy) {
        let name = name_of(stem_of(&self.key)).0.into();
        match &self.document {
            Document::User(user) => policy.users.insert(name, Arc::clone(user)),
            Document::Role(role) => policy.roles.insert(name, Arc::clone(role)),
        }
    }

    pub(crate) fn file_state(&self) -> FileState {
        self.file_state
    }

    pub(crate) fn bans(&self) -> Bans {
        let mut bans = Bans::default();
        if self.file_state == FileState::Banned {
            let (name, is_user) = name_of(stem_of(&self.key));
            bans.insert(name, is_user);
        }
        bans
    }

    fn lacks_a_role(&self, policy: &Policy) -> bool {
        self.mentions.iter().any(|mention| policy.roles.get(&mention.role).is_none())
    }
}

#[derive(Default)]
pub(crate) struct Folder {
    policy: Policy,
    /// The files that claim each name. The first is in effect.
    files: HashMap<Stem, SmallVec<[PolicyFile; 1]>>,
    /// The names that may have diagnostics. An edit checks these again, and not the rest.
    to_check: BTreeSet<Stem>,
    spellings: Spellings,
    has_lost_a_role: bool,
}

impl Folder {
    /// Replaces or removes the file at `key`.
    pub(crate) fn set(&mut self, key: &Key, file: Option<PolicyFile>) {
        let stem = Stem::new(stem_of(key));
        let files = self.files.entry(stem.clone()).or_default();
        files.retain(|file| file.key != *key);
        files.extend(file);
        // `.yaml` is longer than `.yml`, and lower case sorts after upper case.
        files.sort_by(|a, b| (b.key.len(), &b.key).cmp(&(a.key.len(), &a.key)));

        let (name, is_user) = name_of(&stem);
        match files.first() {
            Some(file) => file.add_to(&mut self.policy),
            None if is_user => self.policy.remove_user(name),
            None => {
                self.policy.remove_role(name);
                self.has_lost_a_role = true;
            }
        }
        self.spellings.set(&stem, !files.is_empty());
        self.to_check.extend(self.spellings.variants(&stem).cloned());
        match files.as_slice() {
            [] => drop(self.files.remove(&stem)),
            [only] if only.diagnostics.is_empty() && !only.lacks_a_role(&self.policy) => {}
            _ => drop(self.to_check.insert(stem)),
        }
    }

    pub(crate) fn parsed(&mut self, root: &Path) -> Parsed {
        if std::mem::take(&mut self.has_lost_a_role) {
            let lacks_a_role = |file: &PolicyFile| file.lacks_a_role(&self.policy);
            let affected = self.files.iter().filter(|(_, files)| files.iter().any(lacks_a_role));
            self.to_check.extend(affected.map(|(stem, _)| stem.clone()));
        }
        let (mut diagnostics, mut bans) = (Vec::new(), Bans::default());
        let mut checker = RoleChecker::new(&self.policy);
        self.to_check.retain(|stem| {
            let Some([winner, ignored @ ..]) = self.files.get(stem).map(SmallVec::as_slice) else {
                return false;
            };
            let found_before = diagnostics.len();
            let file = shown_path(root, &winner.key);
            diagnostics.extend_from_slice(&winner.diagnostics);
            bans.extend(&winner.bans());
            if let Some(rival) = self.spellings.rival(stem, |stem| self.files.contains_key(stem)) {
                let message = two_spellings(name_of(stem).0, name_of(&rival).0);
                diagnostics.push(Diagnostic::warning(&file, message));
            }
            diagnostics.extend(
                winner
                    .mentions
                    .iter()
                    .filter_map(|mention| checker.check(&file, mention))
                    .take(MAX_DIAGNOSTICS),
            );
            diagnostics.extend(ignored.iter().map(|loser| {
                let message = format!(
                    "this file is ignored, because {} has the same name",
                    quote(&winner.key)
                );
                Diagnostic::warning(shown_path(root, &loser.key), message)
            }));
            diagnostics[found_before..].sort();
            diagnostics.len() > found_before
        });
        Parsed { policy: Some(self.policy.clone()), diagnostics, bans }
    }
}
