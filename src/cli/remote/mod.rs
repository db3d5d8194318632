//! A blocking client for `--server`.

mod calls;

use std::{path::PathBuf, time::Duration};

pub(super) use calls::PageError;
use tokio::runtime::Runtime;
use tonic::{
    Request, Response, Status,
    metadata::AsciiMetadataValue,
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity},
};

use super::output::{Failure, Format};
use crate::{
    reload::secrets::{Reading, read_list},
    server::net,
    source::fs::read_small_file,
    text::{quote, with_cause},
};

pub(super) const SERVER_HELP: &str =
    "A running server, such as http://127.0.0.1:50051, https://pdp.example:50051 or unix:PATH";

/// The flags of a command that only a server can answer.
#[derive(clap::Args)]
pub(super) struct ServerArgs {
    #[arg(long, value_name = "URL", help = SERVER_HELP, default_value = super::serve::DEFAULT_ADDRESS)]
    server: String,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: Format,
    #[command(flatten)]
    connection: ConnectionArgs,
}

impl ServerArgs {
    pub(super) fn connect(&self) -> Result<Remote, Failure> {
        self.connection.connect(&self.server)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "With --server")]
pub(super) struct ConnectionArgs {
    /// The CAs that may sign the server's certificate, as PEM [default: the system's]
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// A client certificate chain, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The client certificate's key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The name that the server's certificate must have [default: the URL's host]
    #[arg(long, value_name = "NAME")]
    tls_server_name: Option<String>,
    /// A file whose first token is sent as the bearer token
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// How long to wait for the connection, and for each call
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = super::serve::positive_duration)]
    timeout: Duration,
}

pub(super) struct Remote {
    runtime: Runtime,
    channel: Channel,
    authorization: Option<AsciiMetadataValue>,
    timeout: Duration,
}

impl ConnectionArgs {
    pub(super) fn connect(&self, url: &str) -> Result<Remote, Failure> {
        let failed = |error: &dyn std::error::Error| {
            Failure::new(with_cause(&format!("cannot connect to {}", quote(url)), error))
        };
        let has_tls_flags =
            self.tls_ca.is_some() || self.tls_cert.is_some() || self.tls_server_name.is_some();
        let (uses_tls, address) = match url.split_once("://") {
            _ if url.starts_with("unix:") && has_tls_flags => {
                return Err(Failure::new("the --tls flags need an `https://` URL"));
            }
            _ if url.starts_with("unix:") => (false, url),
            None => (has_tls_flags, url),
            Some(("https", address)) => (true, address),
            Some(("http", address)) if !has_tls_flags => (false, address),
            Some(("http", _)) => {
                return Err(Failure::new("the --tls flags need an `https://` URL"));
            }
            Some((scheme, _)) => {
                return Err(Failure::new(format!(
                    "unknown scheme {}; use `http://` or `https://`",
                    quote(scheme)
                )));
            }
        };
        let scheme = if uses_tls {
            "https://"
        } else if url.starts_with("unix:") {
            ""
        } else {
            "http://"
        };
        let mut endpoint =
            Endpoint::from_shared(format!("{scheme}{address}")).map_err(|error| failed(&error))?;
        if uses_tls {
            endpoint = endpoint.tls_config(self.tls()?).map_err(|error| failed(&error))?;
        }
        let authorization = self.authorization()?;
        let runtime = net::runtime().map_err(Failure::new)?;
        let channel = runtime
            .block_on(async { tokio::time::timeout(self.timeout, endpoint.connect()).await });
        let channel = channel
            .map_err(|_| Failure::new(format!("cannot connect to {}: timed out", quote(url))))?;
        let channel = channel.map_err(|error| failed(&error))?;
        Ok(Remote { runtime, channel, authorization, timeout: self.timeout })
    }

    fn tls(&self) -> Result<ClientTlsConfig, Failure> {
        let mut tls = match &self.tls_ca {
            Some(ca) => {
                ClientTlsConfig::new().ca_certificate(Certificate::from_pem(read_small_file(ca)?))
            }
            None => ClientTlsConfig::new().with_native_roots(),
        };
        if let (Some(chain), Some(key)) = (&self.tls_cert, &self.tls_key) {
            tls = tls.identity(Identity::from_pem(read_small_file(chain)?, read_small_file(key)?));
        }
        Ok(match &self.tls_server_name {
            Some(name) => tls.domain_name(name),
            None => tls,
        })
    }

    fn authorization(&self) -> Result<Option<AsciiMetadataValue>, Failure> {
        let Some(path) = &self.token_file else { return Ok(None) };
        // A bad line must not stop `status`, which is how the operator finds it.
        let Reading { value, error, .. } = read_list(path, &read_small_file(path)?, "token", 1);
        let tokens =
            value.ok_or_else(|| Failure(error.map(|it| it.diagnostics).unwrap_or_default()))?;
        tokens
            .first()
            .map(|(_, token)| format!("Bearer {token}").parse().map_err(Failure::new))
            .transpose()
    }
}

impl Remote {
    pub(super) fn call<In, Out>(
        &self,
        message: In,
        rpc: impl AsyncFnOnce(Channel, Request<In>) -> Result<Response<Out>, Status>,
    ) -> Result<Out, Status> {
        let mut request = Request::new(message);
        if let Some(authorization) = &self.authorization {
            request.metadata_mut().insert("authorization", authorization.clone());
        }
        let reply = self.runtime.block_on(async {
            tokio::time::timeout(self.timeout, rpc(self.channel.clone(), request)).await
        });
        reply.map_err(|_| Status::deadline_exceeded("no reply in time"))?.map(Response::into_inner)
    }
}
