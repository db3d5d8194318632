use std::sync::Arc;

use rustls::{
    ClientConfig, HandshakeKind, RootCertStore,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    version::{TLS12, TLS13},
};
use tokio::{io::AsyncReadExt, net::TcpStream};

use crate::support::{pki::*, *};

#[tokio::test]
async fn no_session_is_resumed_so_each_connection_shows_its_certificate() {
    let (dir, authority) = (Dir::new(), Authority::new("ca"));
    authority.issue("localhost").save(&dir, "server");
    dir.write("ca.pem", authority.pem());
    let [certificate, key, ca] = ["server.crt", "server.key", "ca.pem"].map(|name| dir.path(name));
    let flags = ["--tls-cert", &certificate, "--tls-key", &key, "--tls-client-ca", &ca];
    let (server, leaf) =
        (Server::start(&example_policy(), &flags).await, authority.issue("registry"));
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(&ca).unwrap()).unwrap();

    for version in [&TLS12, &TLS13] {
        let chain = vec![CertificateDer::from_pem_slice(leaf.certificate.as_bytes()).unwrap()];
        let config = ClientConfig::builder_with_provider(
            rustls::crypto::aws_lc_rs::default_provider().into(),
        )
        .with_protocol_versions(&[version])
        .unwrap()
        .with_root_certificates(roots.clone())
        .with_client_auth_cert(chain, PrivateKeyDer::from_pem_slice(leaf.key.as_bytes()).unwrap());
        let connector = tokio_rustls::TlsConnector::from(Arc::new(config.unwrap()));
        for _ in 0..2 {
            let socket = TcpStream::connect(&server.address).await.unwrap();
            let mut stream =
                connector.connect("localhost".try_into().unwrap(), socket).await.unwrap();
            tokio::io::AsyncWriteExt::write_all(&mut stream, super::raw::GREETING).await.unwrap();
            // A ticket would come before the server's first byte.
            patiently(stream.read_u8()).await.unwrap();
            assert_ne!(stream.get_ref().1.handshake_kind(), Some(HandshakeKind::Resumed));
        }
    }
}

fn key_files(name: &str) -> [String; 2] {
    ["crt", "key"]
        .map(|end| project(&format!("tests/cases/keys/{name}.{end}")).display().to_string())
}

#[tokio::test]
async fn the_largest_keys_that_cert_manager_issues_work() {
    for [certificate, key] in ["p-521", "rsa-8192"].map(key_files) {
        let server =
            Server::start(&example_policy(), &["--tls-cert", &certificate, "--tls-key", &key])
                .await;
        let url = format!("https://{}", server.address);
        pdp(&[
            "status",
            "--server",
            &url,
            "--tls-ca",
            &certificate,
            "--tls-server-name",
            "localhost",
        ])
        .exits(0);
    }
}

#[test]
fn a_key_that_cannot_be_used_is_refused_with_the_reason() {
    for (certificate, key, cause) in [
        ("rsa-1024", "rsa-1024", "RSA of 1024 bits); use RSA of 2,048"),
        ("ed448", "ed448", "the algorithm 1.3.101.113); use"),
        ("p-521", "rsa-8192", "belongs to another one"),
    ] {
        let ([certificate, _], [_, key], policy) =
            (key_files(certificate), key_files(key), example_policy());
        let output = pdp(&[
            "serve",
            "--policy",
            &policy,
            "--listen",
            "127.0.0.1:0",
            "--tls-cert",
            &certificate,
            "--tls-key",
            &key,
        ]);
        assert_has(&output.exits(2).stderr, &[&key, cause]);
    }
}
