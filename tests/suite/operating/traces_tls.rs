//! A collector with a private CA, and one that wants a client certificate.

use std::sync::Arc;

use rustls::{
    RootCertStore, ServerConfig,
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    server::WebPkiClientVerifier,
};

use super::traces_collector::*;
use crate::support::{pki::Authority, *};

const CA: &str = "OTEL_EXPORTER_OTLP_CERTIFICATE";
const CHAIN: &str = "OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE";
const KEY: &str = "OTEL_EXPORTER_OTLP_CLIENT_KEY";
const TRACES_CA: &str = "OTEL_EXPORTER_OTLP_TRACES_CERTIFICATE";
const TRACES_CHAIN: &str = "OTEL_EXPORTER_OTLP_TRACES_CLIENT_CERTIFICATE";
const TRACES_KEY: &str = "OTEL_EXPORTER_OTLP_TRACES_CLIENT_KEY";

/// The collector's CA, and a folder of files for its client.
struct Pki(Authority, Dir);

impl Pki {
    fn new() -> Self {
        let (own, other, dir) = (Authority::new("own"), Authority::new("other"), Dir::new());
        dir.write("ca.pem", format!("\u{feff}{}", own.pem()));
        dir.write("other.pem", other.pem());
        dir.write("both.pem", other.pem() + &own.pem());
        dir.write("S3C.txt", "S3C");
        dir.write("cut.pem", own.pem() + &other.pem()[..100]);
        dir.write("junk.pem", "-----BEGIN CERTIFICATE-----\nS3CA\n-----END CERTIFICATE-----\n");
        own.issue("pdp").save(&dir, "client");
        other.issue("pdp").save(&dir, "stranger");
        Self(own, dir)
    }

    async fn collector(&self, wants_certificate: bool) -> (Collector, String) {
        let der = |pem: &str| CertificateDer::from_pem_slice(pem.as_bytes()).unwrap();
        let (provider, mut roots) =
            (Arc::new(aws_lc_rs::default_provider()), RootCertStore::empty());
        roots.add(der(&self.0.pem())).unwrap();
        let clients = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
        let clients = if wants_certificate { clients } else { clients.allow_unauthenticated() };
        let leaf = self.0.issue("127.0.0.1");
        let key = PrivateKeyDer::from_pem_slice(leaf.key.as_bytes()).unwrap();
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(clients.build().unwrap())
            .with_single_cert(vec![der(&leaf.certificate)], key)
            .unwrap();
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Collector::start_with(Some(Arc::new(config).into())).await
    }

    /// `files` are variables, each with the name of a file or nothing.
    async fn server(&self, url: &str, protocol: &str, files: &[(&str, &str)]) -> (Server, Dir) {
        let path = |file: &str| if file.is_empty() { String::new() } else { self.1.path(file) };
        let files: Vec<_> = files.iter().map(|(name, file)| (*name, path(file))).collect();
        let mut variables = vec![(ENDPOINT, url), (PROTOCOL, protocol)];
        variables.extend(files.iter().map(|(name, path)| (*name, path.as_str())));
        called_server(&variables).await
    }
}

#[tokio::test]
async fn spans_go_only_to_a_trusted_collector_and_with_the_certificate_that_it_wants() {
    let pki = Pki::new();
    let (ca, system) = ((CA, "ca.pem"), ("SSL_CERT_FILE", "both.pem"));
    let client = [(CHAIN, "client.crt"), (KEY, "client.key")];
    let stranger = [(CHAIN, "stranger.crt"), (KEY, "stranger.key")];
    let for_traces = [(TRACES_CHAIN, "client.crt"), (TRACES_KEY, "client.key")];
    for (files, wants_certificate, arrives) in [
        (&[ca][..], false, true),
        (&[(CA, "both.pem"), (TRACES_CA, "")], false, true),
        (&[(CA, "other.pem"), (TRACES_CA, "ca.pem")], false, true),
        (&[system], false, true),
        (&[system, client[1]], false, true),
        (&[("SSL_CERT_FILE", "other.pem")], false, false),
        (&[system, (CA, "other.pem")], false, false),
        (&[ca, client[0], client[1]], true, true),
        (&[ca, stranger[0], stranger[1], for_traces[0], for_traces[1]], true, true),
        (&[ca], true, false),
        (&[ca, stranger[0], stranger[1]], true, false),
    ] {
        for protocol in PROTOCOLS {
            let (collector, url) = pki.collector(wants_certificate).await;
            let (server, _dir) = pki.server(&url, protocol, files).await;
            let has_ended =
                async || !collector.spans().is_empty() || server.log().contains(DROPPING);
            eventually("an export ends", has_ended).await;
            assert_eq!(!collector.spans().is_empty(), arrives, "{protocol} {files:?}");
        }
    }
}

#[tokio::test]
async fn grpc_uses_tls_for_an_endpoint_without_a_scheme() {
    let pki = Pki::new();
    let (collector, url) = pki.collector(false).await;
    let _server = pki.server(&url.replace("https://", ""), "grpc", &[(CA, "ca.pem")]).await;
    collector.span("Authorize", "").await;
}

#[tokio::test]
async fn a_file_that_cannot_be_used_turns_traces_off_and_is_not_shown() {
    let pki = Pki::new();
    let (_collector, url) = pki.collector(false).await;
    for (files, cause) in [
        (&[(TRACES_CA, "S3C.pem")][..], "TRACES_CERTIFICATE cannot be read"),
        (&[(CA, "S3C.txt")], "OTLP_CERTIFICATE does not hold whole certificates"),
        (&[(CA, "cut.pem")], "OTLP_CERTIFICATE does not hold whole certificates"),
        (&[(CA, "junk.pem")], "OTLP_CERTIFICATE does not hold whole certificates"),
        (&[(CHAIN, "client.key"), (KEY, "client.key")], "CLIENT_CERTIFICATE does not hold"),
        (&[(CHAIN, "client.crt"), (KEY, "S3C.txt")], "CLIENT_KEY has no unencrypted private key"),
        (&[(CHAIN, "client.crt"), (KEY, "stranger.key")], "cannot be used with the certificate"),
    ] {
        for protocol in PROTOCOLS {
            let log = pki.server(&url, protocol, files).await.0.log();
            assert!(log.contains("traces are off") && log.contains(cause), "{log}");
            assert!(!log.contains("S3C"), "{log}");
        }
    }
}
