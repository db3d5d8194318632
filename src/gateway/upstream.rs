//! Asks a registry whether a tag exists, since a new tag and an overwrite are the same request.

use reqwest::{Client, Method, StatusCode, Url, header::ACCEPT};

use super::{
    Refusal,
    config::Mount,
    http_client::{client_for, describe},
};
use crate::{source::SourceError, text::printable};

/// A registry answers 404 for a manifest whose type is not accepted.
const MANIFEST_TYPES: &str = "application/vnd.oci.image.manifest.v1+json, \
    application/vnd.oci.image.index.v1+json, \
    application/vnd.oci.artifact.manifest.v1+json, \
    application/vnd.docker.distribution.manifest.v2+json, \
    application/vnd.docker.distribution.manifest.list.v2+json, \
    application/vnd.docker.distribution.manifest.v1+prettyjws, \
    application/vnd.docker.distribution.manifest.v1+json, */*";

/// A client for each upstream's address.
#[derive(Clone, Default)]
pub(super) struct Upstreams(Vec<(String, Client)>);

impl Upstreams {
    pub(super) fn of(mounts: &[Mount]) -> Result<Self, SourceError> {
        let connect = |base: &String| {
            let client = client_for(&Url::parse(base)?, false, None);
            Ok((
                base.clone(),
                client.map_err(|cause| SourceError::new(format!("`upstream`: {cause}")))?,
            ))
        };
        mounts
            .iter()
            .flat_map(|mount| &mount.upstream)
            .map(connect)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// Whether it is sure that there is nothing at `manifest`, a path below `/v2/`.
    pub(super) async fn lacks(&self, mount: &Mount, manifest: &str) -> Result<bool, Refusal> {
        let wanted = mount.upstream.as_ref();
        let Some((base, client)) = self.0.iter().find(|(base, _)| Some(base) == wanted) else {
            return Ok(false);
        };
        lacks(client, base.trim_end_matches('/'), manifest).await.map_err(|cause| {
            tracing::warn!(
                cause = &*printable(&cause),
                "cannot ask the upstream whether a tag exists"
            );
            Refusal::Unavailable("the upstream did not say whether the tag exists")
        })
    }
}

async fn lacks(client: &Client, base: &str, manifest: &str) -> Result<bool, String> {
    let ask = async |method, path: &str| {
        let request = client.request(method, format!("{base}/v2/{path}"));
        request.header(ACCEPT, MANIFEST_TYPES).send().await.map_err(describe)
    };
    let reply = ask(Method::HEAD, manifest).await?;
    match reply.status() {
        StatusCode::OK => Ok(false),
        // A wrong address answers 404 to everything, which would make every tag new.
        StatusCode::NOT_FOUND
            if !reply.headers().contains_key("docker-distribution-api-version")
                && !ask(Method::GET, "").await?.status().is_success() =>
        {
            Err("it does not answer /v2/, so it is not a registry".to_owned())
        }
        StatusCode::NOT_FOUND => Ok(true),
        status => Err(format!("it answered {status}")),
    }
}
