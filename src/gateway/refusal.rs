//! Why a request is not let through, and what its client is told.

use std::borrow::Cow;

use serde_json::json;

use super::config::Kind;

/// A cause is for the decision log. It never quotes the request, which may hold a token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    /// By the policy.
    Denied {
        is_anonymous: bool,
    },
    /// Only a signed-in user may ask this.
    NoCredentials,
    WrongCredentials(Cow<'static, str>),
    NoMount,
    /// It is none of the requests that the mount's kind has.
    Unknown(&'static str),
    /// The proxy, the gateway and the registry could disagree about what it touches.
    Ambiguous(&'static str),
    /// `npm login` and its kin, which would hand out the registry's own tokens.
    NpmAccount,
    Unavailable(&'static str),
}

#[derive(Debug)]
pub(crate) struct Response {
    pub(crate) status: u16,
    pub(crate) headers: Vec<(&'static str, &'static str)>,
    pub(crate) body: String,
}

const NPM_ACCOUNT: &str = "npm login is not supported here; set _auth or _authToken in .npmrc";

impl Refusal {
    pub(super) const fn wrong(cause: &'static str) -> Self {
        Self::WrongCredentials(Cow::Borrowed(cause))
    }

    /// A name and a cause for the log; `None` if the policy decided, which is logged already.
    pub(crate) fn reason(&self) -> Option<(&'static str, &str)> {
        Some(match self {
            Self::Denied { .. } => return None,
            Self::NoCredentials => {
                ("no_credentials", "a client sends credentials only once its ping is challenged")
            }
            Self::WrongCredentials(cause) => ("wrong_credentials", cause),
            Self::NoMount => ("no_mount", "no mount has this host and path"),
            Self::Unknown(cause) => ("unknown_request", cause),
            Self::NpmAccount => ("unknown_request", NPM_ACCOUNT),
            Self::Ambiguous(cause) => ("ambiguous_request", cause),
            Self::Unavailable(cause) => ("unavailable", cause),
        })
    }

    /// nginx turns any 4xx but these two into 500.
    pub(crate) fn status(&self) -> u16 {
        match self {
            Self::Denied { is_anonymous: true }
            | Self::NoCredentials
            | Self::WrongCredentials(_) => 401,
            Self::Unavailable(_) => 503,
            _ => 403,
        }
    }

    /// In the form that the kind's clients print. It says nothing about the policy.
    pub(crate) fn response(&self, kind: Option<Kind>) -> Response {
        let status = self.status();
        let (code, message) = match status {
            401 => ("UNAUTHORIZED", "authentication required"),
            503 => ("UNAVAILABLE", "access cannot be checked now; try again"),
            _ if *self == Self::NpmAccount => ("DENIED", NPM_ACCOUNT),
            _ => ("DENIED", "access denied"),
        };
        let (content_type, body) = match kind {
            Some(Kind::Oci) => (
                "application/json",
                json!({ "errors": [{ "code": code, "message": message }] }).to_string(),
            ),
            Some(Kind::Npm) => ("application/json", json!({ "error": message }).to_string()),
            _ => ("text/plain; charset=utf-8", message.to_owned()),
        };
        let headers = [
            Some(("content-type", content_type)),
            (status == 401).then_some(("www-authenticate", r#"Basic realm="registry""#)),
            (kind == Some(Kind::Oci))
                .then_some(("docker-distribution-api-version", "registry/2.0")),
        ];
        Response { status, headers: headers.into_iter().flatten().collect(), body: body + "\n" }
    }
}
