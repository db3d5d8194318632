//! Writes a policy as a bundle that YAML 1.1 and 1.2 readers both read the same way.

use std::{borrow::Cow, fmt::Write};

use crate::{
    policy::{ALL_PERMISSION, Grants, Keys, Name, Policy, State, Target, User},
    text::{harden_json, without_assigned_password},
};

/// YAML limits a key without a `?` before it to 1,024 characters.
const MAX_SIMPLE_KEY_BYTES: usize = 1000;

pub(crate) fn bundle(policy: &Policy) -> String {
    let mut yaml = Yaml::default();
    yaml.key(0, "users", policy.user_count() == 0);
    for (name, user) in policy.users.sorted() {
        yaml.document(name, user.state, &user.roles, &user.grants);
    }
    yaml.key(0, "roles", policy.role_count() == 0);
    for (name, role) in policy.roles.sorted() {
        yaml.document(name, role.state, &[], &role.grants);
    }
    yaml.0
}

/// A role that is not defined grants nothing, and its name may be a misplaced `password:` line.
pub(crate) fn without_passwords(policy: Policy) -> Policy {
    let shown = |role: &Name| match policy.roles.get(role) {
        Some(_) => role.clone(),
        None => without_assigned_password(role).into(),
    };
    let mut cleaned = policy.clone();
    for (name, user) in policy.users.iter() {
        if user.roles.iter().any(|role| shown(role) != *role) {
            let unlisted = User { roles: Vec::new(), ..user.clone() };
            cleaned.set_user(name, unlisted.with_roles(user.roles.iter().map(shown)));
        }
    }
    cleaned
}

/// A double-quoted YAML scalar, which is also a JSON string.
pub(crate) fn quoted(text: &str) -> String {
    harden_json(serde_json::Value::from(text).to_string())
}

/// Unquoted only where no reader could take it for anything but text.
fn scalar(text: &str) -> Cow<'_, str> {
    const KEYWORDS: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];
    let is_word = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./@".contains(c))
        && !KEYWORDS.iter().any(|keyword| text.eq_ignore_ascii_case(keyword));
    if is_word { Cow::Borrowed(text) } else { Cow::Owned(quoted(text)) }
}

#[derive(Default)]
struct Yaml(String);

impl Yaml {
    fn document(&mut self, name: &str, state: State, roles: &[Name], grants: &Grants) {
        let has_grants = *grants != Grants::new();
        self.key(1, name, state == State::Enabled && roles.is_empty() && !has_grants);
        if state != State::Enabled {
            self.line(2, "enabled", " false");
        }
        if !roles.is_empty() {
            self.list(2, "roles", roles.iter().map(Name::as_str));
        }
        if has_grants {
            self.key(2, "permissions", false);
            self.grants(grants);
        }
    }

    fn grants(&mut self, grants: &Grants) {
        if grants.has_all_permission() {
            self.key(3, ALL_PERMISSION, true);
        }
        let mut previous: Option<&Target> = None;
        for (target, actions) in grants.entries() {
            let kind = target.kind;
            let same_type = previous.replace(target).filter(|previous| previous.kind == kind);
            if same_type.is_none() && kind.has_repository() {
                self.key(3, kind.name(), false);
            }
            if kind.has_image()
                && same_type.is_none_or(|previous| previous.repository != target.repository)
            {
                self.key(4, &target.repository, false);
            }
            let (depth, key) = match kind.keys() {
                Keys::None => (3, kind.name()),
                Keys::Repository => (4, target.repository.as_str()),
                Keys::RepositoryAndImage => (5, target.image.as_str()),
            };
            self.list(depth, key, kind.action_names(*actions));
        }
    }

    fn key(&mut self, depth: usize, key: &str, is_empty: bool) {
        self.line(depth, key, if is_empty { " {}" } else { "" });
    }

    fn list<'a>(&mut self, depth: usize, key: &str, items: impl Iterator<Item = &'a str>) {
        self.line(depth, key, &format!(" [{}]", items.map(scalar).collect::<Vec<_>>().join(", ")));
    }

    fn line(&mut self, depth: usize, key: &str, value: &str) {
        let (indent, key) = ("  ".repeat(depth), scalar(key));
        let _ = if key.len() <= MAX_SIMPLE_KEY_BYTES {
            writeln!(self.0, "{indent}{key}:{value}")
        } else {
            writeln!(self.0, "{indent}? {key}\n{indent}:{value}")
        };
    }
}
