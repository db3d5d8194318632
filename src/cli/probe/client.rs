//! Sends one request to the proxy exactly as it is spelt. It uses no other proxy, and follows no
//! redirect.

use std::{error::Error, path::PathBuf, sync::Arc, time::Duration};

use bytes::Bytes;
use http::header::{CONNECTION, CONTENT_LENGTH, HOST, USER_AGENT, WWW_AUTHENTICATE};
use http_body_util::Empty;
use hyper_util::rt::TokioIo;
use reqwest::Url;
use rustls::{
    ClientConfig, RootCertStore,
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, ServerName, pem::PemObject},
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
    time::timeout,
};
use tokio_rustls::TlsConnector;

use crate::{
    cli::output::Failure,
    gateway::echo::Echo,
    source::{Diagnostic, fs::read_small_file},
    text::with_cause,
};

#[derive(clap::Args)]
pub(super) struct ConnectionArgs {
    /// The CAs that may sign the proxy's certificate, as PEM [default: the system's]
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// The name that the proxy's certificate must have [default: the URL's host]
    #[arg(long, value_name = "NAME")]
    tls_server_name: Option<String>,
    /// How long to wait for each reply
    #[arg(long, value_name = "DURATION", default_value = "15s", value_parser = crate::cli::serve::positive_duration)]
    timeout: Duration,
}

/// A request with no body.
#[derive(Clone)]
pub(super) struct Attempt {
    pub(super) method: &'static str,
    /// A path and a query, or a whole URL.
    pub(super) target: String,
    pub(super) host: String,
    pub(super) headers: Vec<(&'static str, String)>,
}

pub(super) struct Reply {
    pub(super) status: u16,
    /// Set if the gateway gave the answer.
    pub(super) echo: Option<Echo>,
}

#[derive(Clone)]
pub(super) struct Client {
    pub(super) url: Url,
    tls: Option<TlsConnector>,
    server_name: String,
    timeout: Duration,
}

fn roots(file: Option<&PathBuf>) -> Result<RootCertStore, Failure> {
    let mut roots = RootCertStore::empty();
    let Some(file) = file else {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        return Ok(roots);
    };
    let pem = read_small_file(file)?;
    let pem = pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&pem);
    roots.add_parsable_certificates(CertificateDer::pem_slice_iter(pem).flatten());
    if roots.is_empty() {
        let cause = "the file has no certificate in PEM form";
        return Err(Failure(vec![Diagnostic::error(file.display().to_string(), cause)]));
    }
    Ok(roots)
}

impl ConnectionArgs {
    pub(super) fn client(&self, url: &str) -> Result<Client, Failure> {
        let is_origin = |url: &Url| {
            ["http", "https"].contains(&url.scheme()) && url.path() == "/" && url.query().is_none()
        };
        let url = Url::parse(url).ok().filter(is_origin).ok_or_else(|| {
            Failure::new(
                "give the proxy's scheme and host with no path, such as https://registry.example",
            )
        })?;
        if !url.username().is_empty() || url.password().is_some() {
            return Err(Failure::new("the probe needs no credentials; leave them out of the URL"));
        }
        let tls = if url.scheme() == "https" {
            let config = ClientConfig::builder_with_provider(aws_lc_rs::default_provider().into());
            let config = config.with_safe_default_protocol_versions().map_err(Failure::new)?;
            let config = config.with_root_certificates(roots(self.tls_ca.as_ref())?);
            Some(Arc::new(config.with_no_client_auth()).into())
        } else if self.tls_ca.is_some() || self.tls_server_name.is_some() {
            return Err(Failure::new("the --tls flags need an `https://` URL"));
        } else {
            None
        };
        let server_name = self.tls_server_name.as_deref().unwrap_or(bare_host(&url)).to_owned();
        Ok(Client { url, tls, server_name, timeout: self.timeout })
    }
}

fn bare_host(url: &Url) -> &str {
    url.host_str().unwrap_or_default().trim_matches(['[', ']'])
}

impl Client {
    /// The `Host` of a request for `name`, or for the URL's own host.
    pub(super) fn host_header(&self, name: Option<&str>) -> String {
        let port = self.url.port().map(|port| format!(":{port}")).unwrap_or_default();
        format!("{}{port}", name.or(self.url.host_str()).unwrap_or_default())
    }

    /// The same address, but asking TLS for another site. `None` if that changes nothing.
    pub(super) fn for_site(&self, name: &str) -> Option<Self> {
        (self.tls.is_some() && self.server_name != name)
            .then(|| Self { server_name: name.to_owned(), ..self.clone() })
    }

    pub(super) async fn send(&self, attempt: &Attempt) -> Result<Reply, String> {
        let outcome = timeout(self.timeout, self.connect_and_send(attempt)).await;
        outcome.map_err(|_| "timed out")?.map_err(|error| with_cause(&error.to_string(), &*error))
    }

    async fn connect_and_send(&self, attempt: &Attempt) -> Result<Reply, Box<dyn Error>> {
        let port = self.url.port_or_known_default().unwrap_or_default();
        let stream = TcpStream::connect((bare_host(&self.url), port)).await?;
        match &self.tls {
            Some(tls) => {
                let name = ServerName::try_from(self.server_name.clone())?;
                exchange(tls.connect(name, stream).await?, attempt).await
            }
            None => exchange(stream, attempt).await,
        }
    }
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    attempt: &Attempt,
) -> Result<Reply, Box<dyn Error>> {
    let mut request = http::Request::builder()
        .method(attempt.method)
        .uri(&attempt.target)
        .header(HOST, &attempt.host)
        .header(USER_AGENT, concat!("artifact-pdp/", env!("CARGO_PKG_VERSION"), " (probe)"))
        .header(CONNECTION, "close");
    if ["PUT", "POST", "PATCH"].contains(&attempt.method) {
        request = request.header(CONTENT_LENGTH, 0);
    }
    for (name, value) in &attempt.headers {
        request = request.header(*name, value);
    }
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(stream)).await?;
    // It ends when the reply is dropped, so no body is downloaded.
    tokio::spawn(connection);
    let reply = sender.send_request(request.body(Empty::<Bytes>::new())?).await?;
    let mut challenges = reply.headers().get_all(WWW_AUTHENTICATE).iter();
    let echo = challenges.find_map(|header| Echo::from_header(header.to_str().ok()?));
    let status = reply.status().as_u16();
    Ok(Reply { status, echo: echo.filter(|_| status == 401) })
}
