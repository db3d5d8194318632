//! What an operator can see of the credentials in use.

use crate::source::{Diagnostic, Severity};

/// What a file or an issuer provides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CredentialKind {
    Tls,
    CallerTokens,
    GatewayFile,
    Passwords,
    KeyFile,
    /// Keys that are fetched from an issuer.
    Issuer,
    DockerTokenKey,
}

impl CredentialKind {
    pub(crate) const ALL: [Self; 7] = [
        Self::Tls,
        Self::CallerTokens,
        Self::GatewayFile,
        Self::Passwords,
        Self::KeyFile,
        Self::Issuer,
        Self::DockerTokenKey,
    ];

    /// In metrics and in `status`.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Tls => "tls",
            Self::CallerTokens => "tokens",
            Self::GatewayFile => "gateway",
            Self::Passwords => "passwords",
            Self::KeyFile => "keys",
            Self::Issuer => "issuer",
            Self::DockerTokenKey => "token_key",
        }
    }

    /// In the log.
    pub(super) fn noun(self) -> &'static str {
        if self == Self::Tls { "certificates" } else { self.label() }
    }
}

/// How the latest attempt to read one file, or to fetch one issuer's keys, went.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub(crate) kind: CredentialKind,
    /// The file or the issuer.
    pub(crate) name: String,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Condition {
    /// Whether the latest read or fetch failed, so that what is in use may be out of date.
    pub(crate) fn is_stale(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// The most warnings to log for one read. `validate` lists the rest.
const MAX_LOGGED_WARNINGS: usize = 20;

pub(crate) fn log_warnings(diagnostics: &[Diagnostic]) {
    let warnings = diagnostics.iter().filter(|it| it.severity == Severity::Warning);
    warnings.take(MAX_LOGGED_WARNINGS).for_each(|warning| tracing::warn!("{warning}"));
}
