//! Which programs may call: certificates and bearer tokens.

pub(crate) mod tls;
pub(crate) mod tokens;

use rustls::ServerConfig;
use tokens::Tokens;

use crate::reload::secrets::Secret;

pub(crate) struct Credentials {
    pub(crate) tls: Option<Secret<ServerConfig>>,
    pub(crate) checks_client_certificates: bool,
    pub(crate) tokens: Option<Secret<Tokens>>,
}

impl Credentials {
    pub(super) fn force_reload(&self) {
        self.tls.iter().for_each(Secret::force_reload);
        self.tokens.iter().for_each(Secret::force_reload);
    }

    /// For each kind of file, how many changes were applied and how many rejected.
    pub(super) fn reloads(&self) -> [(&'static str, (u64, u64)); 2] {
        [
            ("tls", self.tls.as_ref().map(Secret::reloads).unwrap_or_default()),
            ("tokens", self.tokens.as_ref().map(Secret::reloads).unwrap_or_default()),
        ]
    }
}
