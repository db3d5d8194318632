//! The gateway's own requests, to an issuer or a registry.

use std::{error::Error, net::IpAddr, time::Duration};

use reqwest::{Certificate, Client, Url, redirect};

use crate::text::with_cause;

pub(super) const TIMEOUT: Duration = Duration::from_secs(3);

pub(super) fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

/// It follows no redirect, which could lead anywhere. With `uses_proxy`, it obeys `HTTPS_PROXY`.
/// `authorities` replace the system's.
pub(super) fn client_for(
    url: &Url,
    uses_proxy: bool,
    authorities: Option<&[Certificate]>,
) -> Result<Client, String> {
    let mut builder = Client::builder()
        .user_agent(concat!("artifact-pdp/", env!("CARGO_PKG_VERSION")))
        .redirect(redirect::Policy::none())
        .timeout(TIMEOUT);
    if !uses_proxy || is_loopback(url) {
        builder = builder.no_proxy();
    }
    if url.scheme() == "http" {
        // The system may have no CAs at all, and none are needed.
        builder = builder.tls_certs_only([]);
    } else if let Some(authorities) = authorities {
        builder = builder.tls_certs_only(authorities.iter().cloned());
    }
    builder.build().map_err(describe)
}

/// Without the address, which may hold a password.
pub(super) fn describe(error: reqwest::Error) -> String {
    let error: &dyn Error = &error.without_url();
    with_cause(&error.to_string(), error)
}
