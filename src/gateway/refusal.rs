//! Why a request is not let through.

use std::borrow::Cow;

/// A cause is for the decision log. It never quotes the request, which may hold a token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    /// By the policy.
    Denied {
        is_anonymous: bool,
    },
    /// The user may push a new tag, but may not replace this one.
    TagExists {
        is_anonymous: bool,
    },
    /// The user may push, but may not pull the image that a blob would be mounted from.
    BlobNotMounted,
    /// Only a signed-in user may ask this.
    NoCredentials,
    WrongCredentials(Cow<'static, str>),
    NoMount,
    /// It is none of the requests that the mount's kind has.
    Unknown(&'static str),
    /// The proxy, the gateway and the registry could disagree about what it touches.
    Ambiguous(&'static str),
    /// `npm login` and similar commands, which would hand out the registry's own tokens.
    NpmAccount,
    /// It comes from `artifact-pdp probe`.
    Probe,
    Unavailable(&'static str),
}

const NPM_ACCOUNT: &str = "npm login is not supported here; set _auth or _authToken in .npmrc";
const TAG_EXISTS: &str = "this tag already exists, and you may not replace it; push a new tag";
const NOT_MOUNTED: &str = "the blob cannot be mounted from that image; upload it instead";

impl Refusal {
    pub(super) const fn wrong(cause: &'static str) -> Self {
        Self::WrongCredentials(Cow::Borrowed(cause))
    }

    /// Its name in the log; `None` if the policy's answers give the reason.
    pub(crate) fn reason(&self) -> Option<&'static str> {
        Some(match self {
            Self::Denied { .. } | Self::TagExists { .. } | Self::BlobNotMounted => return None,
            Self::NoCredentials => "no_credentials",
            Self::WrongCredentials(_) => "wrong_credentials",
            Self::NoMount => "no_mount",
            Self::Unknown(_) | Self::NpmAccount => "unknown_request",
            Self::Ambiguous(_) => "ambiguous_request",
            Self::Probe => "probe",
            Self::Unavailable(_) => "unavailable",
        })
    }

    /// For the operator.
    pub(crate) fn cause(&self) -> Option<&str> {
        Some(match self {
            Self::Denied { .. } => return None,
            Self::TagExists { .. } => "the tag exists, and is not among `mutable_tags`",
            Self::BlobNotMounted => {
                "the user may not pull the blob's source, so it must be uploaded"
            }
            Self::NoCredentials => {
                "the request has no credentials; this 401 asks the client to sign in, and is normal for Docker's first request"
            }
            Self::WrongCredentials(cause) => cause,
            Self::NoMount => "no mount has this host and path",
            Self::Unknown(cause) | Self::Ambiguous(cause) | Self::Unavailable(cause) => cause,
            Self::NpmAccount => NPM_ACCOUNT,
            Self::Probe => "the request comes from `artifact-pdp probe`",
        })
    }

    /// The HTTP status. The only 4xx are 401 and 403, since nginx turns any other into 500.
    pub(crate) fn status(&self) -> u16 {
        match self {
            Self::Denied { is_anonymous: true }
            | Self::TagExists { is_anonymous: true }
            // containerd uploads the blob after a 401, but gives up the push after a 403.
            | Self::BlobNotMounted
            | Self::NoCredentials
            | Self::WrongCredentials(_)
            | Self::Probe => 401,
            Self::Unavailable(_) => 503,
            _ => 403,
        }
    }

    /// For the client. It says nothing about the policy, except to someone who may push.
    ///
    /// nginx copies it into JSON as it is, so it has no quotes and no backslashes.
    pub(super) fn advice(&self) -> &'static str {
        match (self, self.status()) {
            (Self::NpmAccount, _) => NPM_ACCOUNT,
            (Self::TagExists { .. }, _) => TAG_EXISTS,
            (Self::BlobNotMounted, _) => NOT_MOUNTED,
            (_, 401) => "authentication required",
            (_, 503) => "access cannot be checked now; try again",
            _ => "access denied",
        }
    }
}
