//! The file of one user or role.

use std::{path::Path, sync::Arc};

use super::{
    Content, Diagnostic, FileState,
    digest::Digest,
    key::{Key, ROLES, USERS, name_of, shown_path, stem_of},
    read::{
        Document, Mention, Read, Report, check_default_role, doubt_about, file_holds_ban,
        read_document, read_file,
    },
    yaml::Node,
};
use crate::policy::{Bans, MAX_NAME_BYTES, Policy, State};

/// One file of a folder, as read.
pub(crate) struct PolicyFile {
    pub(super) key: Key,
    /// Of its bytes, if they could be read.
    digest: Option<Digest>,
    document: Document,
    file_state: FileState,
    pub(super) mentions: Box<[Mention]>,
    pub(crate) diagnostics: Box<[Diagnostic]>,
}

fn read_whole_file(report: &mut Report<'_>, root: &Node, is_user: bool) -> Read<Document> {
    report.may_be_rewritten = true;
    let mut read = read_document(report, root, is_user);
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
                read_file(&file, bytes, 0, |report, root| read_whole_file(report, root, is_user))
            }
        };
        let Read { document, is_banned, mentions } = parsed.unwrap_or_else(|| Read {
            document: Document::invalid(is_user),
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
            digest: content.ok().map(Digest::of),
            document,
            file_state,
            mentions: mentions.into(),
            diagnostics: diagnostics.into(),
        }
    }

    pub(crate) fn add_to(&self, policy: &mut Policy) {
        self.document.clone().add_to(policy, name_of(stem_of(&self.key)).0.into());
    }

    pub(super) fn was_read_from(&self, bytes: &[u8]) -> bool {
        self.digest == Some(Digest::of(bytes))
    }

    pub(crate) fn file_state(&self) -> FileState {
        self.file_state
    }

    pub(crate) fn bans(&self) -> Bans {
        self.file_state.bans(&self.key)
    }

    pub(super) fn lacks_a_role(&self, policy: &Policy) -> bool {
        self.mentions.iter().any(|mention| policy.roles.get(&mention.role).is_none())
    }
}
