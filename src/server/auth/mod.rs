//! Which programs may call: certificates and bearer tokens.

pub(crate) mod tls;
pub(crate) mod tokens;

use tls::Tls;
use tokens::Tokens;

use crate::reload::secrets::{Condition, Secret};

pub(crate) struct Credentials {
    pub(crate) tls: Option<Secret<Tls>>,
    pub(crate) checks_client_certificates: bool,
    pub(crate) tokens: Option<Secret<Tokens>>,
    /// The gateway, which holds the credentials of end users.
    #[cfg(feature = "gateway")]
    pub(crate) gateway: Option<std::sync::Arc<crate::gateway::Gateway>>,
}

impl Credentials {
    pub(super) fn force_reload(&self) {
        self.tls.iter().for_each(Secret::force_reload);
        self.tokens.iter().for_each(Secret::force_reload);
        #[cfg(feature = "gateway")]
        self.gateway.iter().for_each(|gateway| gateway.force_reload());
    }

    /// One for each set of files and each issuer.
    pub(super) fn conditions(&self) -> Vec<Condition> {
        let own =
            [self.tls.as_ref().map(Secret::condition), self.tokens.as_ref().map(Secret::condition)];
        let conditions = own.into_iter().flatten();
        #[cfg(feature = "gateway")]
        let conditions = conditions.chain(self.gateway.iter().flat_map(|it| it.conditions()));
        conditions.collect()
    }

    /// For each kind of file, how many changes were applied and how many rejected.
    pub(super) fn reloads(&self) -> Vec<(&'static str, (u64, u64))> {
        vec![
            ("tls", self.tls.as_ref().map(Secret::reloads).unwrap_or_default()),
            ("tokens", self.tokens.as_ref().map(Secret::reloads).unwrap_or_default()),
            #[cfg(feature = "gateway")]
            ("gateway", self.gateway.as_ref().map(|gateway| gateway.reloads()).unwrap_or_default()),
        ]
    }
}
