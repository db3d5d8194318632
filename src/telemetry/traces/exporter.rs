//! Builds the OTLP exporter. The library's errors quote the endpoint, so none is passed on.

use std::{future, thread, time::Duration};

use opentelemetry_otlp::{
    Compression, OTEL_EXPORTER_OTLP_TIMEOUT_DEFAULT, Protocol, SpanExporter, WithExportConfig,
    WithHttpConfig, WithTonicConfig,
    tonic_types::{
        metadata::MetadataMap,
        transport::{Certificate, ClientTlsConfig, Identity},
    },
};

use super::{
    endpoint::Endpoint,
    headers::headers,
    tls::Tls,
    variables::{LONGEST, exporter_setting, variable},
};

const UNUSABLE: &str =
    "the OTLP client cannot be made; check its certificates, or that the system has CAs";

pub(super) fn exporter() -> Result<SpanExporter, String> {
    match exporter_setting("PROTOCOL", |it| it.one_of(&["http/protobuf", "grpc"])) {
        Some("grpc") => over_grpc(),
        _ => over_http(),
    }
}

fn over_http() -> Result<SpanExporter, String> {
    let (endpoint, timeout) = (Endpoint::for_http()?, timeout());
    let client = reqwest::blocking::Client::builder().timeout(timeout).default_headers(headers()?);
    let client = http_client(client, Tls::for_endpoint(&endpoint)?).map_err(|_| UNUSABLE)?;
    let mut builder = SpanExporter::builder()
        .with_http()
        .with_protocol(Protocol::HttpBinary)
        .with_endpoint(endpoint.url)
        .with_timeout(timeout)
        .with_http_client(client);
    if is_compressed() {
        builder = builder.with_compression(Compression::Gzip);
    }
    Ok(builder.build().map_err(|_| UNUSABLE)?)
}

fn http_client(
    mut builder: reqwest::blocking::ClientBuilder,
    tls: Tls,
) -> reqwest::Result<reqwest::blocking::Client> {
    if let Some(pem) = tls.authorities {
        builder = builder.tls_certs_only(reqwest::Certificate::from_pem_bundle(&pem)?);
    }
    if let Some(own) = tls.identity {
        builder =
            builder.identity(reqwest::Identity::from_pem(&[own.chain, own.key].join(&b'\n'))?);
    }
    builder.build()
}

fn over_grpc() -> Result<SpanExporter, String> {
    let (endpoint, timeout) = (Endpoint::for_grpc()?, timeout());
    let tls = Tls::for_endpoint(&endpoint)?;
    let mut builder = SpanExporter::builder()
        .with_tonic()
        .with_protocol(Protocol::Grpc)
        .with_endpoint(endpoint.url)
        .with_timeout(timeout)
        .with_metadata(MetadataMap::from_headers(headers()?));
    if endpoint.is_secure {
        // The export's timeout does not cover the handshake.
        builder = builder.with_tls_config(grpc_tls(tls).timeout(timeout));
    }
    if is_compressed() {
        builder = builder.with_compression(Compression::Gzip);
    }
    // Its connection gets a thread of its own, away from those that answer.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| error.to_string())?;
    let exporter = {
        let _entered = runtime.enter();
        builder.build().map_err(|_| UNUSABLE)?
    };
    let run = move || runtime.block_on(future::pending::<()>());
    thread::Builder::new().name("traces".into()).spawn(run).map_err(|error| error.to_string())?;
    Ok(exporter)
}

fn grpc_tls(tls: Tls) -> ClientTlsConfig {
    let config = match tls.authorities {
        Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
        None => ClientTlsConfig::new().with_enabled_roots(),
    };
    match tls.identity {
        Some(own) => config.identity(Identity::from_pem(own.chain, own.key)),
        None => config,
    }
}

/// The export timeout. The library ignores the batch timeout, so that is applied here as a limit.
fn timeout() -> Duration {
    let of_export = exporter_setting("TIMEOUT", |it| it.timeout());
    let of_batch = variable("OTEL_BSP_EXPORT_TIMEOUT").and_then(|it| it.timeout());
    of_export.unwrap_or(OTEL_EXPORTER_OTLP_TIMEOUT_DEFAULT).min(of_batch.unwrap_or(LONGEST))
}

fn is_compressed() -> bool {
    exporter_setting("COMPRESSION", |it| it.one_of(&["gzip", "none"])) == Some("gzip")
}
