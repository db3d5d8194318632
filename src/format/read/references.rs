//! Warnings about role names: roles that are not defined, and misspelt default roles.

use std::collections::HashMap;

use super::{Mention, excerpt::without_password};
use crate::{
    format::Diagnostic,
    policy::{DEFAULT_ROLE_PREFIX, Name, Policy},
    text::{nearest, quote},
};

const KNOWN_AUTH_TYPES: [&str; 4] = ["artipie", "env", "github", "keycloak"];

/// Suggestions are limited, since each compares a name with every role.
const MAX_SUGGESTIONS: usize = 20;

/// Finds the listed roles that a policy does not define.
pub(crate) struct RoleChecker<'a> {
    policy: &'a Policy,
    suggestions: HashMap<Name, Option<&'a str>>,
}

impl<'a> RoleChecker<'a> {
    pub(crate) fn new(policy: &'a Policy) -> Self {
        Self { policy, suggestions: HashMap::new() }
    }

    pub(crate) fn check(
        &mut self,
        file: &str,
        Mention { role, position }: &Mention,
    ) -> Option<Diagnostic> {
        if self.policy.roles.get(role).is_some() {
            return None;
        }
        if self.suggestions.len() < MAX_SUGGESTIONS {
            let defined = self.policy.roles.iter().map(|(name, _)| name.as_str());
            self.suggestions.entry(role.clone()).or_insert_with(|| nearest(role, defined));
        }
        let hint = if role.contains(',') { " (write several roles as a list)" } else { "" };
        let message = format!(
            "the role {} is not defined, so it grants nothing{hint}",
            quote(&without_password(role))
        );
        Some(
            Diagnostic::warning(file, message)
                .at(*position)
                .suggesting(self.suggestions.get(role).copied().flatten()),
        )
    }
}

/// Warns of a role that looks like the default for a known authentication type, but is not.
pub(crate) fn check_default_role(file: &str, role: &str) -> Option<Diagnostic> {
    let (folder, auth_type) = role.split_at_checked(DEFAULT_ROLE_PREFIX.len())?;
    if !folder.eq_ignore_ascii_case(DEFAULT_ROLE_PREFIX) {
        return None;
    }
    if auth_type == "unknown" {
        let message = "Artipie gives this role to requests without credentials, but here they get no default role; put its grants in `users/anonymous.yaml`";
        return Some(Diagnostic::warning(file, message));
    }
    let lower = auth_type.to_lowercase();
    let known =
        KNOWN_AUTH_TYPES.into_iter().find(|known| strsim::osa_distance(&lower, known) <= 1)?;
    let meant = format!("{DEFAULT_ROLE_PREFIX}{known}");
    let message =
        format!("the role {} never applies to users who sign in with `{known}`", quote(role));
    (role != meant).then(|| Diagnostic::warning(file, message).suggesting(Some(&meant)))
}
