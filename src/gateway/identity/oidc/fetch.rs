//! Asks an issuer for its keys, once.

use std::path::Path;

use reqwest::{Certificate, Url, header::HeaderValue};
use serde::Deserialize;

use super::keys::KeySet;
use crate::{
    format::encoding::decode,
    gateway::{
        config::Endpoint,
        http_client::{client_for, describe, is_loopback},
    },
    source::{Diagnostic, SourceError, fs::read_small_file},
    text::quote,
};

const MAX_DOCUMENT_BYTES: usize = 1 << 20;

/// What the issuer's own files hold. They are read for each fetch, since Kubernetes rotates both.
pub(in crate::gateway::identity) struct Access<'a> {
    endpoint: &'a Endpoint,
    authorities: Option<Vec<Certificate>>,
    authorization: Option<HeaderValue>,
}

pub(super) async fn fetch(endpoint: &Endpoint) -> Result<(KeySet, Vec<Diagnostic>), String> {
    #[derive(Deserialize)]
    struct Metadata {
        issuer: String,
        jwks_uri: String,
    }
    let access = Access::read(endpoint).map_err(|error| {
        let found = error.diagnostics.iter().map(|it| format!("{}: {}", it.file, it.message));
        found.collect::<String>()
    })?;
    let issuer = &endpoint.issuer;
    let address = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
    let metadata: Metadata = serde_json::from_slice(&access.get(&address).await?)
        .map_err(|_| "its discovery document lacks `issuer` or `jwks_uri`")?;
    if metadata.issuer != *issuer {
        let own = quote(&metadata.issuer);
        return Err(format!(
            "its discovery document gives the issuer as {own}; `issuer` must be exactly that"
        ));
    }
    KeySet::parse(issuer, &access.get(&metadata.jwks_uri).await?)
        .map_err(|error| format!("at its `jwks_uri`, {}", error.message))
}

fn read<T>(
    path: &Path,
    parse: impl FnOnce(&str) -> Option<T>,
    otherwise: &str,
) -> Result<T, SourceError> {
    let parsed = decode(&read_small_file(path)?).ok().and_then(|text| parse(&text));
    let error = || Diagnostic::error(path.display().to_string(), otherwise);
    parsed.ok_or_else(|| SourceError::invalid(vec![error()]))
}

impl<'a> Access<'a> {
    pub(in crate::gateway::identity) fn read(endpoint: &'a Endpoint) -> Result<Self, SourceError> {
        let certificates = |pem: &str| {
            Certificate::from_pem_bundle(pem.as_bytes()).ok().filter(|found| !found.is_empty())
        };
        let header = |text: &str| {
            let [token] = text.split_whitespace().collect::<Vec<_>>()[..] else { return None };
            let mut header = HeaderValue::try_from(format!("Bearer {token}")).ok()?;
            header.set_sensitive(true);
            Some(header)
        };
        let authorities = (endpoint.ca_file.as_deref())
            .map(|path| read(path, certificates, "the file has no certificate in PEM form"));
        let authorization = (endpoint.bearer_token_file.as_deref())
            .map(|path| read(path, header, "the file must hold one token, and nothing else"));
        Ok(Self {
            endpoint,
            authorities: authorities.transpose()?,
            authorization: authorization.transpose()?,
        })
    }

    async fn get(&self, address: &str) -> Result<Vec<u8>, String> {
        let url = Url::parse(address).map_err(|_| "its `jwks_uri` is not an address")?;
        let is_local = is_loopback(&url)
            && Url::parse(&self.endpoint.issuer).is_ok_and(|issuer| is_loopback(&issuer));
        let allows_http = self.endpoint.allows_http && self.authorization.is_none();
        if url.scheme() != "https" && !is_local && !allows_http {
            return Err("its `jwks_uri` is not an https:// address".to_owned());
        }
        let mut request = client_for(&url, true, self.authorities.as_deref())?.get(url);
        // Kubernetes wants it for the keys too, which it serves under another name.
        if let Some(header) = &self.authorization {
            request = request.header(reqwest::header::AUTHORIZATION, header);
        }
        let mut reply = request.send().await.map_err(describe)?;
        if !reply.status().is_success() {
            return Err(format!("{} answered {}", reply.url().path(), reply.status()));
        }
        let mut body = Vec::new();
        while let Some(chunk) = reply.chunk().await.map_err(describe)? {
            body.extend_from_slice(&chunk);
            if body.len() > MAX_DOCUMENT_BYTES {
                return Err("its answer has over 1 MiB".to_owned());
            }
        }
        Ok(body)
    }
}
