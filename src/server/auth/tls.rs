//! TLS and mutual TLS.

use std::{path::PathBuf, sync::Arc};

use rustls::{
    RootCertStore, ServerConfig, ServerConnection,
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    server::{NoServerSessionStorage, WebPkiClientVerifier},
};
use x509_parser::{
    extensions::GeneralName, parse_x509_certificate, public_key::PublicKey, time::ASN1Time,
};

use crate::{
    reload::secrets::{CredentialKind, Reading, Secret, fault},
    source::SourceError,
    text::prefix,
};

const CHAIN: usize = 0;
const KEY: usize = 1;
const CLIENT_CA: usize = 2;

const MAX_CALLER_NAME_BYTES: usize = 256;

/// The same certificate, for ports that speak different versions of HTTP.
pub(crate) struct Tls {
    pub(crate) http2: Arc<ServerConfig>,
    #[cfg_attr(
        not(feature = "gateway"),
        expect(dead_code, reason = "only the gateway has HTTP/1")
    )]
    pub(crate) any_http: Arc<ServerConfig>,
}

/// Takes a certificate chain, its key and, for mutual TLS, the clients' CAs, all as PEM.
pub(crate) fn follow(paths: Vec<PathBuf>) -> Result<Secret<Tls>, SourceError> {
    let (named, mut in_use) = (paths.clone(), Vec::<Vec<u8>>::new());
    let load = move |files: &[&[u8]]| match server_config(files) {
        Ok(tls) => {
            in_use = files.iter().map(|file| file.to_vec()).collect();
            Reading::of(tls, Vec::new())
        }
        Err((at, cause)) => {
            // Apply new client CAs even if the certificate or key is bad, so that removing a CA
            // takes effect.
            let value = match (&in_use[..], files.get(CLIENT_CA)) {
                ([chain, key, _], Some(new)) if at != CLIENT_CA => {
                    server_config(&[chain, key, new]).ok()
                }
                _ => None,
            };
            Reading { value, ..Reading::failed(fault(&named[at], &cause)) }
        }
    };
    Secret::follow(CredentialKind::Tls, &paths, Arc::default(), load)
}

/// An error has the position of the file at fault.
fn server_config(files: &[&[u8]]) -> Result<Tls, (usize, String)> {
    let provider = Arc::new(aws_lc_rs::default_provider());
    let builder = ServerConfig::builder_with_provider(Arc::clone(&provider));
    let builder = builder
        .with_safe_default_protocol_versions()
        .map_err(|error| (CHAIN, error.to_string()))?;
    let builder = match files.get(CLIENT_CA) {
        None => builder.with_no_client_auth(),
        Some(pem) => {
            let mut roots = RootCertStore::empty();
            for certificate in certificates(pem).map_err(|cause| (CLIENT_CA, cause))? {
                roots.add(certificate).map_err(|error| (CLIENT_CA, error.to_string()))?;
            }
            let verifier =
                WebPkiClientVerifier::builder_with_provider(roots.into(), provider).build();
            builder.with_client_cert_verifier(
                verifier.map_err(|error| (CLIENT_CA, error.to_string()))?,
            )
        }
    };
    let chain = certificates(files[CHAIN]).map_err(|cause| (CHAIN, cause))?;
    if chain.first().is_some_and(has_expired) {
        return Err((CHAIN, "the certificate has expired".to_owned()));
    }
    // The parser's own message could quote the key.
    let key = PrivateKeyDer::from_pem_slice(without_bom(files[KEY]))
        .map_err(|_| (KEY, "the file has no unencrypted private key in PEM form".to_owned()))?;
    let described = chain.first().map(describe_key).unwrap_or_default();
    let mut config = builder.with_single_cert(chain, key).map_err(|error| match error {
        rustls::Error::InvalidCertificate(_) => (CHAIN, "the certificate cannot be used: it must be X.509 version 3, with no unknown critical extension".to_owned()),
        rustls::Error::InconsistentKeys(_) => (KEY, "the key cannot be used with the certificate: it belongs to another one, or spells out its curve in place of naming it".to_owned()),
        _ => (KEY, format!("the key cannot be used{described}; use RSA of 2,048 to 8,192 bits, ECDSA on P-256, P-384 or P-521, or Ed25519")),
    })?;
    // Turn resumption off. It skips the certificate check, so a session could outlive an expiry or
    // the removal of a CA.
    (config.session_storage, config.send_tls13_tickets) = (Arc::new(NoServerSessionStorage {}), 0);
    config.alpn_protocols = vec![b"h2".to_vec()];
    let http2 = Arc::new(config.clone());
    config.alpn_protocols.push(b"http/1.1".to_vec());
    Ok(Tls { http2, any_http: config.into() })
}

fn describe_key(certificate: &CertificateDer<'_>) -> String {
    let Ok((_, parsed)) = parse_x509_certificate(certificate) else { return String::new() };
    let kind = match parsed.public_key().parsed() {
        Ok(PublicKey::RSA(key)) => format!("RSA of {} bits", key.key_size()),
        Ok(PublicKey::EC(_)) => "an elliptic curve key".to_owned(),
        Ok(PublicKey::DSA(_)) => "DSA".to_owned(),
        _ => format!("the algorithm {}", parsed.public_key().algorithm.algorithm),
    };
    format!(" (the certificate is for {kind})")
}

fn has_expired(certificate: &CertificateDer<'_>) -> bool {
    parse_x509_certificate(certificate)
        .is_ok_and(|(_, parsed)| parsed.validity().not_after < ASN1Time::now())
}

fn without_bom(pem: &[u8]) -> &[u8] {
    pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(pem)
}

fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>, String> {
    let certificates = CertificateDer::pem_slice_iter(without_bom(pem))
        .collect::<Result<Vec<_>, _>>()
        .unwrap_or_default();
    if certificates.is_empty()
        || certificates.iter().any(|der| parse_x509_certificate(der).is_err())
    {
        return Err("the file does not hold whole certificates in PEM form".to_owned());
    }
    Ok(certificates)
}

/// The first URI or DNS name of the client's certificate, or else its subject.
pub(crate) fn client_name(connection: &ServerConnection) -> Option<Arc<str>> {
    let (_, certificate) = parse_x509_certificate(connection.peer_certificates()?.first()?).ok()?;
    let alternatives = certificate.subject_alternative_name().ok().flatten();
    let alternative = alternatives.iter().flat_map(|names| &names.value.general_names).find_map(
        |name| match name {
            GeneralName::URI(name) | GeneralName::DNSName(name) => Some((*name).to_owned()),
            _ => None,
        },
    );
    Some(
        prefix(
            &alternative.unwrap_or_else(|| certificate.subject().to_string()),
            MAX_CALLER_NAME_BYTES,
        )
        .into(),
    )
}
