//! The `permissions` field.

use smol_str::StrExt;

use super::{Pair, Report, excerpt::without_password, keywords::BASIC_ALIAS, report::shown};
use crate::{
    format::{Severity, yaml::Node},
    policy::{ALL_PERMISSION, Actions, Grants, Keys, Name, PermissionType, Target, WILDCARD},
    text::{is_unprintable, nearest},
};

impl Report<'_> {
    pub(super) fn permissions(&mut self, node: &Node) -> Grants {
        let (mut all, mut entries) = (false, Vec::new());
        let node = self.unquoted_mapping(node);
        for field in self.fields(&node, "permission types, such as `adapter_basic_permissions:`") {
            if field.name == ALL_PERMISSION {
                all = self.all_permission(field.value);
            } else if let Some(kind) = self.permission_type(&field) {
                self.grants_of_type(kind, field.value, &mut entries);
            }
        }
        Grants::from_entries(all, entries)
    }

    fn all_permission(&mut self, node: &Node) -> bool {
        let node = &*self.unquoted_mapping(node);
        let is = |word: &str| node.text().is_some_and(|text| text.eq_ignore_ascii_case(word));
        let is_blank =
            self.is_blank_or_was(node, ALL_PERMISSION, "grants everything; write `{}` or `false`");
        let is_granted = is_blank || node.is_empty_collection() || is("true") || is(WILDCARD);
        if node.is_null() && !is_granted {
            self.error(
                node,
                "`all_permission` is `null`, which could mean everything or nothing; write `{}` or `false`",
            );
        } else if !is_granted && !is("false") {
            self.error(
                node,
                "`all_permission` allows everything and cannot be narrowed; write `{}` or `false`",
            );
        }
        is_granted
    }

    fn permission_type(&mut self, field: &Pair<'_>) -> Option<PermissionType> {
        if field.name == BASIC_ALIAS {
            let kind = PermissionType::AdapterBasic;
            let message =
                format!("`{BASIC_ALIAS}` is read as the basic type, but Artipie refuses it");
            self.add(Severity::Warning, field.key, message, || Some(kind.name()));
            return Some(kind);
        }
        let kind = PermissionType::named(&field.name);
        if kind.is_none() {
            let known = || PermissionType::names().chain([ALL_PERMISSION]);
            // Suggest `all_permission` only for a name that starts with `all`, since it grants
            // everything.
            let is_for_all = field.name.starts_with("all");
            let near = nearest(&field.name, [ALL_PERMISSION])
                .filter(|_| is_for_all)
                .or_else(|| PermissionType::nearest(&field.name));
            let name = shown(field.key, field.key.text().unwrap_or(&field.name));
            self.add(
                Severity::Error,
                field.key,
                format!("unknown permission type {name}{}", choices(near, known())),
                || near,
            );
        }
        kind
    }

    fn grants_of_type(
        &mut self,
        kind: PermissionType,
        node: &Node,
        entries: &mut Vec<(Target, Actions)>,
    ) {
        let mut grant = |report: &mut Self, repository: &Name, image: &Name, actions: &Node| {
            let target = Target { kind, repository: repository.clone(), image: image.clone() };
            entries.push((target, report.actions(kind, actions)));
        };
        let unkeyed = Name::default();
        if kind.keys() == Keys::None {
            return grant(self, &unkeyed, &unkeyed, node);
        }
        let node = self.unquoted_mapping(node);
        for repository in self.resources(&node, "repositories, such as `my-repo:` or `\"*\":`") {
            if kind.keys() == Keys::Repository {
                grant(self, &repository.name, &unkeyed, repository.value);
                continue;
            }
            let images = self.unquoted_mapping(repository.value);
            for image in
                self.resources(&images, "images under the repository, such as `\"*\": [pull]`")
            {
                grant(self, &repository.name, &image.name, image.value);
            }
        }
    }

    /// The entries of a mapping keyed by repository or image.
    fn resources<'n>(&mut self, node: &'n Node, wanted: &str) -> Vec<Pair<'n>> {
        let mut entries = self.entries(node, wanted, unescape_wildcard);
        entries.retain(|entry| self.name(entry.key).is_some());
        for Pair { name, key, .. } in &entries {
            if name != WILDCARD && name.contains('*') {
                self.warning(
                    key,
                    format!(
                        "{} matches only that exact name; only a whole `*` is a wildcard",
                        shown(key, name)
                    ),
                );
            } else if name.contains(is_unprintable) || name.trim() != name {
                self.warning(
                    key,
                    format!(
                        "{} has an invisible character, so it matches only a request that has the same",
                        shown(key, name)
                    ),
                );
            }
        }
        entries
    }

    fn actions(&mut self, kind: PermissionType, node: &Node) -> Actions {
        let node = &*self.unquoted_list(node);
        let mut actions = Actions::NONE;
        for item in node.items() {
            let Some(text) = item.text() else {
                self.expected(item, "an action");
                continue;
            };
            if text.starts_with('[') && text.ends_with(']') {
                let list = shown(
                    &Node { is_secret: item.is_secret || node.is_secret, ..item.clone() },
                    text,
                );
                self.error(
                    item,
                    format!("the list {list} is in quotes, which makes it text; remove the quotes"),
                );
                continue;
            }
            for word in text.split(',').map(str::trim).filter(|word| !word.is_empty()) {
                if let Some(granted) = kind.granted_by(&word.to_ascii_lowercase_smolstr()) {
                    actions |= granted;
                    continue;
                }
                self.unknown_action(kind, node, item, word);
                // After `pass:` the rest of the text may be a password, commas and all.
                if without_password(word) != word {
                    break;
                }
            }
        }
        actions
    }

    fn unknown_action(&mut self, kind: PermissionType, list: &Node, item: &Node, word: &str) {
        let item = Node { is_secret: item.is_secret || list.is_secret, ..item.clone() };
        let name = shown(&item, word);
        if kind.satisfying(word).is_some() {
            return self.error(
                &item,
                format!("{name} is only for requests, and cannot be granted; grant `push` or `overwrite`"),
            );
        }
        let near = nearest(word, kind.grant_words().filter(|word| *word != "all"));
        let choices = choices(near, kind.action_names(kind.every_action()));
        self.add(
            Severity::Error,
            &item,
            format!("unknown action {name} for `{}`{choices}", kind.name()),
            || near,
        );
    }
}

/// Lists the valid words when none is near enough to suggest.
fn choices<'a>(near: Option<&str>, valid: impl Iterator<Item = &'a str>) -> String {
    match near {
        Some(_) => String::new(),
        None => format!("; use one of {}", valid.collect::<Vec<_>>().join(", ")),
    }
}

/// Artipie's own tools write the wildcard key inside extra quotes and backslashes.
fn unescape_wildcard(key: &Name) -> Name {
    if key.trim_matches(['\\', '"', '\'']) == WILDCARD {
        Name::new_static(WILDCARD)
    } else {
        key.clone()
    }
}
