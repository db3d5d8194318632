//! `/token`: the `GET` and the `POST` form of the distribution specification.

use std::time::{Duration, SystemTime};

use jsonwebtoken::get_current_timestamp;
use serde_json::json;

use super::LIFETIME_SECONDS;
use crate::{
    gateway::{
        Refusal, Response,
        check::Check,
        config::Kind,
        identity::{Authorization, Basic, Proof},
        response::Challenge,
    },
    policy::Request,
    telemetry::GatewayCall,
};

pub(crate) enum TokenRequest<'a> {
    /// With its `Authorization` header.
    Get(Option<&'a [u8]>),
    /// With its body, a form.
    Post(&'a [u8]),
}

fn field(form: &[u8], name: &str) -> Option<Vec<u8>> {
    let pairs = form.split(|byte| *byte == b'&');
    let value = pairs
        .into_iter()
        .find_map(|pair| pair.strip_prefix(name.as_bytes())?.strip_prefix(b"="))?;
    let spaced: Vec<_> =
        value.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
    Some(percent_encoding::percent_decode(&spaced).collect())
}

/// The credentials in a form. This endpoint issues no refresh tokens. A client uses that grant when
/// it has a secret and no user name, so the secret is treated as an issuer's token.
fn credentials_in(form: &[u8]) -> Option<Basic> {
    match &field(form, "grant_type")?[..] {
        b"password" => Some(Basic::new(
            &field(form, "username").unwrap_or_default(),
            &field(form, "password").unwrap_or_default(),
        )),
        b"refresh_token" => {
            Some(Basic::new(b"", &field(form, "refresh_token").filter(|it| !it.is_empty())?))
        }
        _ => None,
    }
}

pub(in crate::gateway) async fn answer(check: &Check<'_>, request: TokenRequest<'_>) -> Response {
    let (method, authorization, scope) = match request {
        TokenRequest::Get(header) => ("GET", header.map(Authorization::parse).transpose(), None),
        TokenRequest::Post(form) => {
            let Some(basic) = credentials_in(form) else {
                let message = "send a form with grant_type=password, username and password";
                return Response::saying(400, message, Some(Kind::Oci));
            };
            let scope =
                String::from_utf8_lossy(&field(form, "scope").unwrap_or_default()).into_owned();
            ("POST", Ok(Some(Authorization::Basic(basic))), Some(scope))
        }
    };
    issue(check, authorization, scope).await.unwrap_or_else(|refusal| {
        let about = GatewayCall { mount: "/token", method, cause: None };
        check.record_refusal(about, Request::default(), &refusal);
        Response::refusing(&refusal, Some(Kind::Oci), Challenge::Basic)
    })
}

async fn issue(
    check: &Check<'_>,
    authorization: Result<Option<Authorization<'_>>, Refusal>,
    scope: Option<String>,
) -> Result<Response, Refusal> {
    let (proof, ends) = match authorization? {
        Some(sent) => check.settings.identities.prove(sent, &check.gateway.hashers).await?,
        None => (Proof::Nobody, None),
    };
    let now = get_current_timestamp();
    let expires = ends.unwrap_or(u64::MAX).min(now + LIFETIME_SECONDS);
    let token = check.gateway.docker_tokens.issue(&proof, expires);
    let token = token.ok_or(Refusal::Unavailable("a token could not be encrypted"))?;
    let issued_at = SystemTime::UNIX_EPOCH + Duration::from_secs(now);
    let mut body = json!({
        "token": token,
        "access_token": token,
        "token_type": "Bearer",
        "expires_in": expires.saturating_sub(now),
        "issued_at": humantime::format_rfc3339_seconds(issued_at).to_string(),
    });
    // The specification requires it. The token is the same for every scope.
    if let Some(scope) = scope {
        body["scope"] = scope.into();
    }
    let headers = [("content-type", "application/json"), ("cache-control", "no-store")];
    let headers = headers.map(|(name, value)| (name, value.into())).into();
    Ok(Response { status: 200, headers, body: format!("{body}\n") })
}
