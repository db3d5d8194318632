//! The top-level fields of a user or a role.

use super::{Report, report::shown};
use crate::{
    policy::{Name, Role, User},
    source::{Position, Severity, yaml::Node},
    text::nearest,
};

pub(crate) const TRUE_WORDS: [&str; 4] = ["true", "yes", "on", "1"];
pub(crate) const FALSE_WORDS: [&str; 4] = ["false", "no", "off", "0"];

/// They belong to authentication, which is the registry's job.
pub(crate) const DROPPED_FIELDS: [&str; 3] = ["type", "pass", "email"];

pub(super) const USER_FIELDS: [&str; 6] =
    ["enabled", "roles", "permissions", "type", "pass", "email"];
const ROLE_FIELDS: [&str; 2] = ["enabled", "permissions"];

/// Where a user lists a role.
#[derive(Debug)]
pub(crate) struct Mention {
    pub(crate) role: Name,
    pub(crate) position: Position,
}

/// The user is [`User::invalid`] if the document has an error.
pub(crate) fn read_user(report: &mut Report<'_>, document: &Node) -> (User, Vec<Mention>) {
    let errors_before = report.error_count();
    let (mut user, mut mentions) = (User::new(), Vec::new());
    for field in report.fields(document, "a user's fields, such as `roles:`") {
        match field.name.as_str() {
            "enabled" => user = user.with_enabled(read_enabled(report, field.value)),
            "permissions" => user = user.with_grants(report.permissions(field.value)),
            "roles" => mentions = read_mentions(report, field.value),
            name if DROPPED_FIELDS.contains(&name) => report.dropped_field(&field),
            _ => report.unknown_field(&field, &USER_FIELDS),
        }
    }
    if report.error_count() > errors_before {
        return (User::invalid(), mentions);
    }
    (user.with_roles(mentions.iter().map(|mention| &mention.role)), mentions)
}

/// The role is [`Role::invalid`] if the document has an error.
pub(crate) fn read_role(report: &mut Report<'_>, document: &Node) -> Role {
    let errors_before = report.error_count();
    let mut role = Role::new();
    for field in report.fields(document, "a role's fields, such as `permissions:`") {
        match field.name.as_str() {
            "enabled" => role = role.with_enabled(read_enabled(report, field.value)),
            "permissions" => role = role.with_grants(report.permissions(field.value)),
            "roles" => {
                report.warning(field.key, "`roles` is ignored in a role; list them in each user");
                report.dropped_field(&field);
            }
            _ => report.unknown_field(&field, &ROLE_FIELDS),
        }
    }
    if report.error_count() > errors_before { Role::invalid() } else { role }
}

fn read_enabled(report: &mut Report<'_>, node: &Node) -> bool {
    let Some(word) = node.text() else {
        report.expected(node, "`true` or `false` for `enabled`");
        return false;
    };
    let is_one_of = |words: [&str; 4]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
    if node.is_blank() || is_one_of(TRUE_WORDS) {
        return true;
    }
    if !is_one_of(FALSE_WORDS) {
        let message = format!("`enabled` must be true or false, not {}", shown(node, word));
        report.add(Severity::Error, node, message, || {
            nearest(word, TRUE_WORDS.into_iter().chain(FALSE_WORDS))
        });
    }
    false
}

fn read_mentions(report: &mut Report<'_>, roles: &Node) -> Vec<Mention> {
    let mut mentions = Vec::with_capacity(roles.items().len());
    for item in roles.items().iter().filter(|item| !item.is_blank()) {
        mentions.extend(
            report.name(item).map(|role| Mention { role: role.clone(), position: item.position }),
        );
    }
    mentions
}
