//! What a client is told, in the form that it prints.

use std::borrow::Cow;

use serde_json::Value;

use super::{
    Refusal,
    config::{Kind, Mount},
    echo::Echo,
    mapping::Need,
};

/// Repeats the body's message, for a proxy that drops the body.
const ADVICE_HEADER: &str = "x-artifact-pdp-message";

const CHALLENGE_HEADER: &str = "www-authenticate";

#[derive(Debug)]
pub(crate) struct Response {
    pub(crate) status: u16,
    pub(crate) headers: Vec<(&'static str, Cow<'static, str>)>,
    pub(crate) body: String,
}

/// How a 401 asks the client to sign in.
pub(super) enum Challenge<'a> {
    Basic,
    /// With a token from `url`.
    Bearer {
        url: &'a str,
        scope: Option<String>,
        has_token: bool,
    },
}

impl<'a> Challenge<'a> {
    pub(super) fn of(mount: Option<&'a Mount>, need: Option<&Need>, has_token: bool) -> Self {
        let bearer = |mount: &'a Mount| {
            let scope = need.and_then(|need| need.docker_scope(mount));
            Some(Self::Bearer { url: mount.token_url.as_deref()?, scope, has_token })
        };
        mount.and_then(bearer).unwrap_or(Self::Basic)
    }

    fn header(self, refusal: &Refusal) -> Cow<'static, str> {
        let Self::Bearer { url, scope, has_token } = self else {
            return r#"Basic realm="registry""#.into();
        };
        // containerd fetches a new token only if the challenge names an error. It must not see one
        // for a blob that was not mounted, or it gives up the push.
        let error = match refusal {
            Refusal::WrongCredentials(_) => r#",error="invalid_token""#,
            Refusal::Denied { .. } if has_token => r#",error="insufficient_scope""#,
            _ => "",
        };
        let scope = scope.map(|scope| format!(r#",scope="{scope}""#)).unwrap_or_default();
        format!(r#"Bearer realm="{url}",service="registry"{scope}{error}"#).into()
    }
}

impl Response {
    pub(super) fn refusing(
        refusal: &Refusal,
        kind: Option<Kind>,
        challenge: Challenge<'_>,
    ) -> Self {
        let mut response = Self::saying(refusal.status(), refusal.advice(), kind);
        if response.status == 401 {
            response.headers.push((CHALLENGE_HEADER, challenge.header(refusal)));
        }
        response
    }

    /// The challenge of a 401 is the one thing that every proxy passes on.
    pub(super) fn to_probe(echo: &Echo) -> Self {
        let mut response = Self::saying(401, Refusal::Probe.advice(), None);
        response.headers.push((CHALLENGE_HEADER, echo.to_header().into()));
        response
    }

    pub(super) fn saying(status: u16, message: &'static str, kind: Option<Kind>) -> Self {
        let code = match status {
            401 => "UNAUTHORIZED",
            403 => "DENIED",
            503 => "UNAVAILABLE",
            _ => "UNSUPPORTED",
        };
        let quoted = || Value::from(message).to_string();
        let (content_type, body) = match kind {
            Some(Kind::Oci) => (
                "application/json",
                [r#"{"errors":[{"code":""#, code, r#"","message":"#, &quoted(), "}]}\n"].concat(),
            ),
            Some(Kind::Npm) => ("application/json", [r#"{"error":"#, &quoted(), "}\n"].concat()),
            _ => ("text/plain; charset=utf-8", [message, "\n"].concat()),
        };
        let headers = [
            Some(("content-type", content_type)),
            Some((ADVICE_HEADER, message)),
            (kind == Some(Kind::Oci))
                .then_some(("docker-distribution-api-version", "registry/2.0")),
        ];
        let headers = headers.into_iter().flatten().map(|(name, value)| (name, value.into()));
        Self { status, headers: headers.collect(), body }
    }
}
