//! Where spans are sent.

use http::{Uri, uri::Scheme};

use super::variables::{Variable, exporter_setting};

pub(super) struct Endpoint {
    pub(super) url: String,
    pub(super) is_secure: bool,
}

impl Endpoint {
    pub(super) fn for_http() -> Result<Self, String> {
        let Some(given) = exporter_setting("ENDPOINT", Some) else {
            return Ok(Self::plain("http://localhost:4318/v1/traces"));
        };
        let url = if given.name.contains("_TRACES_") {
            given.value.clone()
        } else {
            format!("{}/v1/traces", given.value.strip_suffix('/').unwrap_or(&given.value))
        };
        let is_http = |url: reqwest::Url| matches!(url.scheme(), "http" | "https");
        Self::checked(&given, &url).filter(|_| url.parse().is_ok_and(is_http)).ok_or_else(|| {
            format!("the endpoint in {} must be an http:// or https:// address", given.name)
        })
    }

    pub(super) fn for_grpc() -> Result<Self, String> {
        let Some(given) = exporter_setting("ENDPOINT", Some) else {
            return Ok(Self::plain("http://localhost:4317"));
        };
        let is_insecure = || exporter_setting("INSECURE", |it| Some(it.is_true())) == Some(true);
        let url = match given.value.as_str() {
            socket if socket.starts_with("unix://") => return Ok(Self::plain(socket)),
            url if url.contains("://") => url.to_owned(),
            address if is_insecure() => format!("http://{address}"),
            address => format!("https://{address}"),
        };
        Self::checked(&given, &url).ok_or_else(|| {
            format!("the endpoint in {} must be HOST:PORT, or an address with a scheme", given.name)
        })
    }

    fn plain(url: &str) -> Self {
        Self { url: url.to_owned(), is_secure: false }
    }

    fn checked(given: &Variable, url: &str) -> Option<Self> {
        // `Uri` alone takes a port that is out of range for no port at all.
        let (uri, _) = (url.parse::<Uri>().ok()?, url.parse::<reqwest::Url>().ok()?);
        let (is_secure, authority) = (*uri.scheme()? == Scheme::HTTPS, uri.authority()?.as_str());
        let Some((_, address)) = authority.rsplit_once('@') else {
            return Some(Self { url: url.to_owned(), is_secure });
        };
        // Neither client signs in with them, and gRPC would send them as part of the host.
        tracing::warn!(
            "the user and password in {} are ignored; use OTEL_EXPORTER_OTLP_HEADERS",
            given.name
        );
        Some(Self { url: url.replacen(authority, address, 1), is_secure })
    }
}
