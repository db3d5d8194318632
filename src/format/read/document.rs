//! The top-level fields of a user or a role.

use std::{borrow::Cow, sync::Arc};

use foldhash::HashSet;

use super::{
    Pair, Report,
    keywords::{ROLE_FIELDS, USER_FIELDS},
    report::{MAX_DIAGNOSTICS, shown},
};
use crate::{
    format::{
        Position, Severity,
        yaml::{FALSE_WORDS, Node, TRUE_WORDS},
    },
    policy::{Name, Policy, Role, State, User},
    text::{nearest, without_assigned_password},
};

/// These fields are for authentication, which is the registry's job.
pub(crate) const DROPPED_FIELDS: [&str; 3] = ["type", "pass", "email"];

/// Where a user lists a role.
#[derive(Clone, Debug)]
pub(crate) struct Mention {
    pub(crate) role: Name,
    pub(crate) position: Position,
}

#[derive(Clone)]
pub(crate) enum Document {
    User(Arc<User>),
    Role(Arc<Role>),
}

impl Document {
    pub(crate) fn invalid(is_user: bool) -> Self {
        if is_user {
            Self::User(User::invalid().into())
        } else {
            Self::Role(Role::invalid().into())
        }
    }

    pub(super) fn is_invalid(&self) -> bool {
        match self {
            Self::User(user) => user.state == State::Invalid,
            Self::Role(role) => role.state == State::Invalid,
        }
    }

    pub(crate) fn add_to(self, policy: &mut Policy, name: Name) {
        match self {
            Self::User(user) => policy.users.insert(name, user),
            Self::Role(role) => policy.roles.insert(name, role),
        }
    }
}

/// A user or a role, which is invalid if its document has an error.
#[derive(Clone)]
pub(crate) struct Read<D> {
    pub(crate) document: D,
    /// Whether it says `enabled: false`, even if it has errors.
    pub(crate) is_banned: bool,
    pub(crate) mentions: Vec<Mention>,
}

impl<D> Read<D> {
    fn map<T>(self, wrap: impl FnOnce(D) -> T) -> Read<T> {
        Read { document: wrap(self.document), is_banned: self.is_banned, mentions: self.mentions }
    }
}

pub(crate) fn read_document(report: &mut Report<'_>, node: &Node, is_user: bool) -> Read<Document> {
    if is_user {
        read_user(report, node).map(|user| Document::User(user.into()))
    } else {
        read_role(report, node).map(|role| Document::Role(role.into()))
    }
}

fn read_user(report: &mut Report<'_>, document: &Node) -> Read<User> {
    let errors_before = report.error_count();
    let (mut user, mut is_banned, mut mentions) = (User::new(), false, Vec::new());
    let mut follows_password = false;
    for field in report.fields(document, "a user's fields, such as `roles:`") {
        follows_password &= !USER_FIELDS.contains(&field.name.as_str());
        match field.name.as_str() {
            "enabled" => is_banned = read_ban(report, &field),
            "permissions" => user = user.with_grants(report.permissions(field.value)),
            "roles" => mentions = read_mentions(report, field.value),
            name if DROPPED_FIELDS.contains(&name) => report.dropped_field(&field),
            _ if follows_password => report.unknown_field_after_password(&field, &USER_FIELDS),
            _ => report.unknown_field(&field, &USER_FIELDS),
        }
        follows_password |= field.name == "pass";
    }
    let document = if report.error_count() > errors_before {
        User::invalid()
    } else {
        user.with_enabled(!is_banned).with_roles(mentions.iter().map(|mention| &mention.role))
    };
    Read { document, is_banned, mentions }
}

fn read_role(report: &mut Report<'_>, document: &Node) -> Read<Role> {
    let errors_before = report.error_count();
    let (mut role, mut is_banned) = (Role::new(), false);
    for field in report.fields(document, "a role's fields, such as `permissions:`") {
        match field.name.as_str() {
            "enabled" => is_banned = read_ban(report, &field),
            "permissions" => role = role.with_grants(report.permissions(field.value)),
            "roles" => {
                report.warning(field.key, "`roles` is ignored in a role; list them in each user");
                report.dropped_field(&field);
            }
            _ => report.unknown_field(&field, &ROLE_FIELDS),
        }
    }
    let is_invalid = report.error_count() > errors_before;
    let document = if is_invalid { Role::invalid() } else { role.with_enabled(!is_banned) };
    Read { document, is_banned, mentions: Vec::new() }
}

fn read_ban(report: &mut Report<'_>, Pair { key, value: node, .. }: &Pair<'_>) -> bool {
    report.enabled_fields.push(key.position);
    let Some(word) = node.text() else {
        report.expected(node, "`true` or `false` for `enabled`");
        return false;
    };
    let is_one_of = |words: [&str; 4]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
    let is_blank = report.is_blank_or_was(node, "enabled", "means true; write `true` or `false`");
    if !is_blank && !is_one_of(TRUE_WORDS) && !is_one_of(FALSE_WORDS) {
        let message = format!("`enabled` must be true or false, not {}", shown(node, word));
        report.add(Severity::Error, node, message, || {
            nearest(word, TRUE_WORDS.into_iter().chain(FALSE_WORDS))
        });
    }
    is_one_of(FALSE_WORDS)
}

fn read_mentions(report: &mut Report<'_>, roles: &Node) -> Vec<Mention> {
    let roles = report.unquoted_list(roles);
    let mut mentions = Vec::with_capacity(roles.items().len().min(MAX_DIAGNOSTICS));
    let mut listed_late = HashSet::default();
    for item in roles.items().iter().filter(|item| !item.is_blank()) {
        let Some(role) = report.name(item) else { continue };
        // Repeats are kept only so that each can get a warning. Past the limit on diagnostics, skip
        // them.
        if mentions.len() < MAX_DIAGNOSTICS || listed_late.insert(role) {
            mentions.push(Mention { role: without_run_on_password(role), position: item.position });
        }
    }
    mentions
}

/// YAML joins an over-indented `password:x` to the name on the line above, with a space.
fn without_run_on_password(role: &Name) -> Name {
    match role
        .split_once(char::is_whitespace)
        .map(|(first, rest)| (first, without_assigned_password(rest)))
    {
        Some((first, Cow::Owned(cut))) => format!("{first} {cut}").into(),
        _ => role.clone(),
    }
}
