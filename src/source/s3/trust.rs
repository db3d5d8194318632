//! Which CAs the connection to a bucket trusts.

use std::{env, fs};

use object_store::{Certificate, ClientOptions};
use rustls::{
    RootCertStore,
    pki_types::{CertificateDer, pem::PemObject},
};

use crate::text::printable;

pub(super) const UNKNOWN_ISSUER: &str = "the server's certificate is not from a trusted CA; set AWS_CA_BUNDLE to a file that holds its CA";

/// As in AWS's SDKs, the CAs in `AWS_CA_BUNDLE` replace the system's.
pub(super) fn with_ca_bundle(options: ClientOptions) -> Result<ClientOptions, String> {
    let Some(path) = env::var_os("AWS_CA_BUNDLE").filter(|path| !path.is_empty()) else {
        return Ok(options);
    };
    let about = format!("AWS_CA_BUNDLE names `{}`", printable(&path.to_string_lossy()));
    let pem = fs::read(&path).map_err(|error| format!("{about}, which cannot be read: {error}"))?;
    let authorities = authorities(&pem)
        .ok_or_else(|| format!("{about}, which does not hold whole certificates in PEM form"))?;
    let options = options.with_no_system_certificates(true);
    Ok(authorities.into_iter().fold(options, ClientOptions::with_root_certificate))
}

/// `None` unless there is a certificate and all are valid. The library would accept a file with
/// none, and then trust nothing.
fn authorities(pem: &[u8]) -> Option<Vec<Certificate>> {
    let pem = pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(pem);
    let checked = CertificateDer::pem_slice_iter(pem).map(|der| {
        let der = der.ok()?;
        RootCertStore::empty().add(der.clone()).ok()?;
        Certificate::from_der(&der).ok()
    });
    checked.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
}
