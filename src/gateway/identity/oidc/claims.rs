//! Reads the user and roles from the claims of a token whose signature has been verified.

use std::sync::Arc;

use super::jwt::Jwt;
use crate::{
    gateway::{
        Refusal,
        config::{Oidc, Provider, Requirement},
        identity::{Credential, Identity},
        pattern,
    },
    policy::MAX_ROLES,
    text::quote,
};

pub(super) const OTHER_AUDIENCE: Refusal = Refusal::wrong("the token is for another audience");

/// A cause names what the gateway's file asks for, and never what the token holds.
fn refused(cause: String) -> Refusal {
    Refusal::WrongCredentials(cause.into())
}

pub(super) fn identity_in(
    jwt: &Jwt,
    provider: &Provider,
    settings: &Oidc,
) -> Result<Arc<Identity>, Refusal> {
    jwt.check_is_a_bearer_token()?;
    check_audience(jwt, settings)?;
    settings.requirements.iter().try_for_each(|requirement| check(jwt, requirement))?;
    if settings.user_claim == "email" && jwt.text("email_verified").is_some_and(|it| it != "true") {
        return Err(Refusal::wrong("the token's email address is not verified"));
    }
    let user = jwt.name(&settings.user_claim).filter(|user| !user.is_empty()).ok_or_else(|| {
        refused(format!("the token lacks {}, which names its user", quote(&settings.user_claim)))
    })?;
    let credential = Credential::Token { expires: jwt.expires() };
    Identity::new(
        provider.user_named(&user),
        provider.auth_type.clone(),
        roles_in(jwt, settings),
        credential,
    )
}

fn check_audience(jwt: &Jwt, settings: &Oidc) -> Result<(), Refusal> {
    let audiences = jwt.texts(&settings.audience_claim);
    if audiences.contains(&settings.audience) {
        Ok(())
    } else if audiences.is_empty() {
        let claim = quote(&settings.audience_claim);
        Err(refused(format!("the token lacks {claim}; `audience_claim` can name another claim")))
    } else {
        Err(OTHER_AUDIENCE)
    }
}

fn check(jwt: &Jwt, requirement: &Requirement) -> Result<(), Refusal> {
    let Requirement { claim, values, are_patterns } = requirement;
    let fits = |given: &String| match are_patterns {
        true => values.iter().any(|wanted| pattern::matches(wanted, given)),
        false => values.contains(given),
    };
    if jwt.texts(claim).iter().any(fits) {
        return Ok(());
    }
    let key = if *are_patterns { "claim_patterns" } else { "claims" };
    Err(refused(format!("the token lacks a value of {} that `{key}` requires", quote(claim))))
}

/// A group's path `/dev` is the role `dev`. Unless the prefix ends with a slash, a policy may have
/// named its role after the whole path, so that name counts too.
fn roles_in(jwt: &Jwt, settings: &Oidc) -> Vec<String> {
    let prefix = settings.role_prefix.as_deref().unwrap_or_default();
    let (mut roles, mut second_names) = (Vec::new(), Vec::new());
    for name in settings.roles_claim.iter().flat_map(|claim| jwt.names(claim)) {
        match name.strip_prefix('/') {
            Some(path) if prefix.ends_with('/') => roles.push(format!("{prefix}{path}")),
            path => {
                roles.push(format!("{prefix}{name}"));
                second_names.extend(path.map(|path| format!("{prefix}{path}")));
            }
        }
    }
    second_names.truncate(MAX_ROLES.saturating_sub(roles.len()));
    roles.extend(second_names);
    roles
}
