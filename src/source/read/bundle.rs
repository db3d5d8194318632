//! A whole policy in one file.

use smol_str::StrExt;

use super::{
    Entry, Report, RoleChecker, check_default_role,
    document::USER_FIELDS,
    fields::{resembles_enabled, wrapped_field},
    read_file, read_role, read_user,
};
use crate::{
    policy::{Name, Policy, Role, User},
    source::{Loaded, Severity, SourceError, yaml::Node},
    text::{is_unprintable, nearest},
};

const SECTIONS: [&str; 2] = ["users", "roles"];

/// A user's fields stand inside `users` and inside its name.
const FIELD_DEPTH: usize = 2;

/// Fails if an error cannot be pinned on one user or role, since it may hide any restriction.
pub(crate) fn read_bundle(file: &str, bytes: &[u8]) -> Result<Loaded, SourceError> {
    match read_file(file, bytes, FIELD_DEPTH, read_policy) {
        (Some(Some(policy)), diagnostics) => Ok(Loaded { policy, diagnostics }),
        (_, diagnostics) => Err(SourceError::invalid(diagnostics)),
    }
}

fn read_policy(report: &mut Report<'_>, root: &Node) -> Option<Policy> {
    let (mut users, mut roles) = (None, None);
    for field in report.fields(root, "a bundle, with `users:` and `roles:`") {
        match field.name.as_str() {
            "users" => {
                users = Some(documents(report, field.value, "users by name, such as `kim:`"))
            }
            "roles" => {
                roles = Some(documents(report, field.value, "roles by name, such as `readers:`"))
            }
            name => match nearest(name, SECTIONS) {
                Some(section) => {
                    report.add(Severity::Error, field.key, "unknown section", || Some(section))
                }
                None => report.unknown_field(&field, &SECTIONS),
            },
        }
    }
    if users.is_none() && roles.is_none() && report.error_count() == 0 {
        report
            .error(root, "a bundle needs `users` or `roles`; write `users: {}` to deny everything");
    }
    let (users, roles) = (users.unwrap_or_default(), roles.unwrap_or_default());
    let repeated_names = users.iter().chain(&roles).filter(|entry| entry.is_repeated).count();
    let is_usable =
        report.error_count() <= repeated_names && !users.iter().chain(&roles).any(is_stray_field);

    let mut policy = Policy::new();
    for Entry { name, key, value, is_repeated } in &roles {
        let role = read_role(report, value);
        policy.set_role(name, if *is_repeated { Role::invalid() } else { role });
        if let Some(warning) = check_default_role(report.file(), name) {
            report.push(warning.at(key.position));
        }
    }
    let defined_roles = policy.clone();
    let mut checker = RoleChecker::new(&defined_roles);
    for Entry { name, value, is_repeated, .. } in &users {
        let (user, mentions) = read_user(report, value);
        policy.set_user(name, if *is_repeated { User::invalid() } else { user });
        for mention in &mentions {
            if let Some(warning) = checker.check(report.file(), mention) {
                report.push(warning);
            }
        }
    }
    for name in users.iter().flat_map(|user| swallowed_users(user.value)) {
        if policy.users.get(name).is_none() {
            policy.set_user(name, User::invalid());
        }
    }
    is_usable.then_some(policy)
}

/// `enabled: false` indented too little, or `kim:{enabled: false}`. Reading it reports an error,
/// but not for the user or role that it was meant to switch off.
fn is_stray_field(entry: &Entry<'_>) -> bool {
    entry.value.text().is_some()
        && !entry.value.is_null()
        && (resembles_enabled(&entry.name) || entry.name.contains(':'))
}

/// Users indented too far, into the one above. Left out, they would get their default role.
fn swallowed_users(user: &Node) -> impl Iterator<Item = &Name> {
    let is_field =
        |name: &str| name == "<<" || name.starts_with("x-") || USER_FIELDS.contains(&name);
    let unknown = user.pairs().iter().filter_map(|[key, value]| Some((key.text()?, value)));
    let unknown = unknown.filter(move |(name, _)| !is_field(&name.to_ascii_lowercase_smolstr()));
    unknown.filter(|(_, value)| wrapped_field(value).is_some()).map(|(name, _)| name)
}

fn documents<'n>(report: &mut Report<'_>, section: &'n Node, wanted: &str) -> Vec<Entry<'n>> {
    let mut entries = report.entries(section, wanted, Name::clone);
    entries.retain(|entry| report.name(entry.key).is_some());
    for entry in entries
        .iter()
        .filter(|entry| entry.name.contains(is_unprintable) && entry.key.is_plain(&entry.name))
    {
        report.error(
            entry.key,
            "this name has an invisible character; use ordinary spaces, or put it in quotes",
        );
    }
    entries
}
