//! Warns where a user of one identity could take the name, and so the grants, of another's.

use super::provider::{Method, Provider};
use crate::format::{read::Report, yaml::Node};

/// An identity that has a `user_prefix`, even an empty one, gets no warning: the operator has
/// chosen.
pub(super) fn warn(report: &mut Report<'_>, identities: &[(&Node, &Provider)]) {
    for (at, (node, provider)) in identities.iter().enumerate() {
        let clashes = |(other_at, (_, other)): &(usize, &(&Node, &Provider))| {
            can_take_names(provider, other, *other_at < at)
        };
        if let Some((_, (other, _))) = identities.iter().enumerate().find(clashes)
            && provider.user_prefix.is_none()
        {
            let line = other.position.line;
            report.warning(
                node,
                format!("a user of this identity can have the same name as one of the identity on line {line}, and would get that user's grants; set `user_prefix`, or write `user_prefix: \"\"` if the names are meant to be shared"),
            );
        }
    }
}

fn can_take_names(own: &Provider, other: &Provider, is_other_earlier: bool) -> bool {
    match (&own.method, &other.method) {
        // One issuer and one claim name the same people.
        (Method::Oidc(own), Method::Oidc(theirs)) => {
            (&own.issuer, &own.user_claim) != (&theirs.issuer, &theirs.user_claim)
                || other.user_prefix.as_ref().is_some_and(|prefix| !prefix.is_empty())
        }
        (Method::Oidc(_), Method::Htpasswd(_)) => true,
        (Method::Htpasswd(own), Method::Htpasswd(theirs)) => {
            own != theirs && is_other_earlier && other.user_prefix.is_none()
        }
        // The operator writes the file's names, so it is the issuer that needs the prefix.
        (Method::Htpasswd(_), Method::Oidc(_)) => false,
    }
}
