//! The CAs and the client certificate for a collector. No message shows a path, since a key may
//! have been put in its place.

use std::fs;

use rustls::{
    RootCertStore,
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    sign::CertifiedKey,
};

use super::{
    endpoint::Endpoint,
    variables::{Variable, exporter_setting},
};

/// Each part is PEM that has been checked, since the clients pass over some faults.
#[derive(Default)]
pub(super) struct Tls {
    /// They replace the system's.
    pub(super) authorities: Option<Vec<u8>>,
    pub(super) identity: Option<Identity>,
}

pub(super) struct Identity {
    pub(super) chain: Vec<u8>,
    pub(super) key: Vec<u8>,
}

impl Tls {
    pub(super) fn for_endpoint(endpoint: &Endpoint) -> Result<Self, String> {
        let files = ["CERTIFICATE", "CLIENT_CERTIFICATE", "CLIENT_KEY"]
            .map(|name| exporter_setting(name, Some));
        if !endpoint.is_secure {
            files.iter().flatten().for_each(|file| file.ignore("the endpoint does not use TLS"));
            return Ok(Self::default());
        }
        let [ca, chain, key] = files;
        let identity = match (chain, key) {
            (Some(chain), Some(key)) => Some(identity(&chain, &key)?),
            (Some(half), None) | (None, Some(half)) => {
                half.ignore("a client certificate and its key must both be set");
                None
            }
            (None, None) => None,
        };
        Ok(Self { authorities: ca.as_ref().map(authorities).transpose()?, identity })
    }
}

fn authorities(file: &Variable) -> Result<Vec<u8>, String> {
    let pem = read(file)?;
    let (_, unusable) = RootCertStore::empty().add_parsable_certificates(certificates(file, &pem)?);
    if unusable == 0 { Ok(pem) } else { Err(not_certificates(file)) }
}

fn identity(chain_file: &Variable, key_file: &Variable) -> Result<Identity, String> {
    let (chain, key) = (read(chain_file)?, read(key_file)?);
    // The parser's own message could quote the key.
    let parsed = PrivateKeyDer::from_pem_slice(&key).map_err(|_| {
        format!("the file in {} has no unencrypted private key in PEM form", key_file.name)
    })?;
    let provider = aws_lc_rs::default_provider();
    CertifiedKey::from_der(certificates(chain_file, &chain)?, parsed, &provider).map_err(|_| {
        format!(
            "the key in {} cannot be used with the certificate in {}",
            key_file.name, chain_file.name
        )
    })?;
    Ok(Identity { chain, key })
}

fn read(file: &Variable) -> Result<Vec<u8>, String> {
    let pem = fs::read(&file.value)
        .map_err(|error| format!("the file in {} cannot be read: {error}", file.name))?;
    Ok(pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&pem).to_vec())
}

fn certificates(file: &Variable, pem: &[u8]) -> Result<Vec<CertificateDer<'static>>, String> {
    let all = CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>();
    all.ok().filter(|all| !all.is_empty()).ok_or_else(|| not_certificates(file))
}

fn not_certificates(file: &Variable) -> String {
    format!("the file in {} does not hold whole certificates in PEM form", file.name)
}
