//! Unknown fields. One that could hide a restriction is an error, and any other is a warning.

use super::{Pair, Report, report::shown};
use crate::{
    format::{
        Severity,
        yaml::{Node, Value},
    },
    policy::{ALL_PERMISSION, PermissionType},
    text::{is_unprintable, nearest, prefix},
};

fn is_a_grant(name: &str) -> bool {
    name == ALL_PERMISSION || PermissionType::named(name).is_some()
}

impl Report<'_> {
    pub(crate) fn unknown_field(&mut self, field: &Pair<'_>, known: &[&'static str]) {
        if field.name.starts_with("x-") {
            return;
        }
        let name = shown(field.key, field.key.text().unwrap_or(&field.name));
        let nearest_known = || nearest(&field.name, known.iter().copied());
        if field.name.starts_with(is_unprintable) {
            self.error(field.key, format!("the field {name} starts with an invisible character; indent with ordinary spaces"));
        } else if resembles_enabled(&field.name) && known.contains(&"enabled") {
            let message = format!(
                "unknown field {name}, which would not switch anything off (`enabled: false` does)"
            );
            self.add(Severity::Error, field.key, message, || Some("enabled"));
        } else if let Some(inner) = wrapped_field(field.value) {
            let inner = shown(inner, inner.text().unwrap_or(&field.name));
            let message = format!(
                "unknown field {name} hides the {inner} inside it; the fields here are {}",
                known.join(", ")
            );
            self.add(Severity::Error, field.key, message, nearest_known);
        } else if is_a_grant(&field.name) {
            self.warning(
                field.key,
                format!("{name} grants nothing here; indent it under `permissions`"),
            );
        } else {
            self.add(
                Severity::Warning,
                field.key,
                format!("unknown field {name} is ignored"),
                nearest_known,
            );
        }
    }

    /// Reports an unknown field after `pass`, hiding its name unless it is clearly a field.
    /// Artipie's API keeps line ends in a password, so the rest of a password can look like a
    /// field.
    pub(super) fn unknown_field_after_password(
        &mut self,
        field: &Pair<'_>,
        known: &[&'static str],
    ) {
        let is_typo =
            resembles_enabled(&field.name) || nearest(&field.name, known.iter().copied()).is_some();
        let is_secret =
            !is_typo && !is_a_grant(&field.name) && wrapped_field(field.value).is_none();
        let key = &Node { is_secret, ..field.key.clone() };
        self.unknown_field(&Pair { key, name: field.name.clone(), ..*field }, known);
    }

    /// Ignores a field such as `email`, but reports an error if bad indentation put others inside
    /// it.
    pub(super) fn dropped_field(&mut self, field: &Pair<'_>) {
        let is_below = |inner: &Node| inner.position.line != field.key.position.line;
        let has_run_on_switch = matches!(&field.value.value, Value::Plain(text) if text.to_ascii_lowercase().contains(" enabled:"));
        if has_run_on_switch || wrapped_field(field.value).is_some_and(is_below) {
            self.error(
                field.key,
                format!("`{}` hides the field below it; check the indentation", field.name),
            );
        }
    }
}

pub(super) fn resembles_enabled(name: &str) -> bool {
    let letters =
        prefix(name, 256).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    let letters: String = letters.collect();
    let is_typo_for =
        |word: &str| letters.len() < 2 * word.len() && strsim::osa_distance(&letters, word) <= 2;
    ["enable", "disable"].iter().any(|stem| letters.contains(stem))
        || is_typo_for("enabled")
        || is_typo_for("disabled")
}

/// The first key at any depth that is `roles` or `permissions`, or resembles `enabled`.
pub(super) fn wrapped_field(node: &Node) -> Option<&Node> {
    if let Value::List(items) = &node.value {
        return items.iter().find_map(wrapped_field);
    }
    let matters = |name: &str| {
        name.eq_ignore_ascii_case("roles")
            || name.eq_ignore_ascii_case("permissions")
            || resembles_enabled(name)
    };
    node.pairs().iter().find_map(|[key, value]| {
        if key.text().is_some_and(|name| matters(name)) { Some(key) } else { wrapped_field(value) }
    })
}
