//! A whole policy in one file.

use super::{
    Document, Known, Pair, Report, RoleChecker, Spellings,
    bans::bans_in_bundle,
    check_default_role, doubt_about,
    fields::{resembles_enabled, wrapped_field},
    keywords::{is_extension, is_keyword},
    report::{parse, read_tree},
    two_spellings,
};
use crate::{
    format::{Diagnostic, Parsed, Position, Severity, encoding::decode_lossily, yaml::Node},
    policy::{Bans, Name, Policy, User},
    text::{is_unprintable, nearest, quote},
};

const SECTIONS: [&str; 2] = ["users", "roles"];

/// A user's fields are two mappings deep: under `users`, and under the user's name.
const FIELD_DEPTH: usize = 2;

/// The most users and roles in a bundle. A large bundle may have one for each `BYTES_PER_DOCUMENT`
/// instead. This bounds memory, since even an empty user takes several hundred bytes.
const MAX_DOCUMENTS: usize = 250_000;
const BYTES_PER_DOCUMENT: usize = 16;

const TOO_MANY_DOCUMENTS: &str =
    "the bundle has over 250,000 users and roles, and over one for every 16 bytes; use a folder";

/// Reads a bundle. Unchanged users and roles are taken from `known`, and not read again.
pub(crate) fn read_bundle(file: &str, bytes: &[u8], known: &mut Known) -> Parsed {
    let max_documents = MAX_DOCUMENTS.max(bytes.len() / BYTES_PER_DOCUMENT);
    let tree = parse(bytes, FIELD_DEPTH, &mut |section, node| known.take(section, node));
    let (read, diagnostics) =
        read_tree(file, tree, |report, root| read_policy(report, root, max_documents, known));
    known.end_version();
    let mut parsed = Parsed { diagnostics: diagnostics.into(), ..read.unwrap_or_default() };
    if parsed.diagnostics.has_errors() {
        if let Some(advice) = other_kind_of_file(&decode_lossily(bytes)) {
            let error = Diagnostic::error(file, advice).at(Position::START);
            return Parsed { diagnostics: vec![error].into(), ..Parsed::default() };
        }
        parsed.bans.extend(&bans_in_bundle(bytes));
    }
    parsed
}

/// Advice for a main configuration or a gateway file that was given as a policy. It looks only at
/// the start of each line, since a main configuration need not be valid YAML.
fn other_kind_of_file(text: &str) -> Option<&'static str> {
    let has = |key: &str| {
        let mut lines = text.lines().map(|line| line.trim_start_matches(['{', '"']));
        lines.any(|line| {
            line.strip_prefix(key).is_some_and(|rest| rest.trim_start_matches('"').starts_with(':'))
        })
    };
    match SECTIONS.into_iter().any(has) {
        false if has("meta") => {
            Some("this is a main configuration, not a policy; give it with --config")
        }
        false if has("mounts") => {
            Some("this is a gateway file, not a policy; give it with --gateway")
        }
        _ => None,
    }
}

fn read_policy(
    report: &mut Report<'_>,
    root: &Node,
    max_documents: usize,
    known: &Known,
) -> Parsed {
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
    if users.len() + roles.len() > max_documents {
        report.error(root, TOO_MANY_DOCUMENTS);
        return Parsed::default();
    }
    let repeated_names = users.iter().chain(&roles).filter(|entry| entry.is_repeated).count();
    let is_usable =
        report.error_count() <= repeated_names && !users.iter().chain(&roles).any(is_stray_field);

    let (mut policy, mut bans) = (Policy::new(), Bans::default());
    for Pair { name, key, value, is_repeated } in &roles {
        let role = known.read(report, value, false);
        if role.is_banned {
            bans.insert(name, false);
        }
        let document = if *is_repeated { Document::invalid(false) } else { role.document };
        document.add_to(&mut policy, name.clone());
        if let Some(warning) = check_default_role(report.file(), name) {
            report.push(warning.at(key.position));
        }
    }
    read_users(report, known, &users, &mut policy, &mut bans);
    check_spellings(report, &users, |name| policy.users.get(name).is_some());
    check_spellings(report, &roles, |name| policy.roles.get(name).is_some());
    let hidden = report.find_hidden_bans_in_bundle();
    bans.extend(&hidden);
    Parsed { policy: is_usable.then(|| policy.with_bans(&hidden)), bans, ..Parsed::default() }
}

fn read_users(
    report: &mut Report<'_>,
    known: &Known,
    users: &[Pair<'_>],
    policy: &mut Policy,
    bans: &mut Bans,
) {
    let defined_roles = policy.clone();
    let mut checker = RoleChecker::new(&defined_roles);
    let mut swallowed = Vec::new();
    for Pair { name, key, value, is_repeated } in users {
        let user = known.read(report, value, true);
        if user.is_banned {
            bans.insert(name, true);
        }
        for mention in &user.mentions {
            if let Some(warning) = checker.check(report.file(), mention) {
                report.push(warning);
            }
        }
        let is_invalid = *is_repeated || user.document.is_invalid();
        if is_invalid {
            find_swallowed_users(value, &mut swallowed);
        }
        if is_extension(name) && value.has_anchor {
            let message = format!(
                "{} is taken for a template, so no user of that name gets its grants; templates belong at the top of the bundle, beside `users`",
                quote(name)
            );
            report.warning(key, message);
            if !is_invalid && !user.is_banned {
                continue;
            }
        }
        let document = if is_invalid { Document::invalid(true) } else { user.document };
        document.add_to(policy, name.clone());
    }
    for name in swallowed {
        if policy.users.get(name).is_none() {
            policy.set_user(name, User::invalid());
        }
    }
}

fn check_spellings(report: &mut Report<'_>, section: &[Pair<'_>], exists: impl Fn(&str) -> bool) {
    let mut spellings = Spellings::default();
    section.iter().for_each(|entry| spellings.set(&entry.name, true));
    for Pair { name, key, .. } in section {
        let rival = spellings.rival(name, &exists).map(|rival| two_spellings(name, &rival));
        // Skip names with an invisible character: unquoted they are an error already, and quoted
        // they are deliberate.
        let doubt = doubt_about(name).filter(|_| !name.contains(is_unprintable));
        rival.into_iter().chain(doubt).for_each(|message| report.warning(key, message));
    }
}

/// Whether an entry is really a misplaced field: `enabled: false` indented too little, or
/// `kim:{enabled: false}`. Its error would not shut out the user or role that it was meant for.
fn is_stray_field(entry: &Pair<'_>) -> bool {
    entry.value.text().is_some()
        && !entry.value.is_null()
        && (resembles_enabled(&entry.name) || entry.name.contains(':'))
}

/// Finds users that are indented too far, into the user above. If they were left out of the policy,
/// they would get their default role.
fn find_swallowed_users<'n>(node: &'n Node, found: &mut Vec<&'n Name>) {
    for [key, value] in node.pairs().iter().filter(|[_, value]| !value.is_secret) {
        let Some(name) = key.text().filter(|name| !is_extension(name)) else { continue };
        if wrapped_field(value).is_some() {
            found.extend((!is_keyword(name)).then_some(name));
            find_swallowed_users(value, found);
        }
    }
}

fn documents<'n>(report: &mut Report<'_>, section: &'n Node, wanted: &str) -> Vec<Pair<'n>> {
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

#[cfg(test)]
mod tests;
