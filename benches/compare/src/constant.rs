//! Stock servers that allow everything without looking: the cost of the transport alone.

use std::{convert::Infallible, env};

use envoy_types::pb::{
    envoy::service::auth::v3::{
        CheckRequest, CheckResponse,
        authorization_server::{Authorization, AuthorizationServer},
    },
    google::rpc,
};
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use tokio::{net::TcpListener, runtime::Builder};
use tonic::{Request, Response, Status, transport::Server};

use crate::{
    Result,
    client::{Call, Calls},
    machine::Core,
    process::{Process, free_address},
    proto::{
        AuthorizeRequest, AuthorizeResponse,
        policy_service_server::{PolicyService, PolicyServiceServer},
    },
};

/// Both of tokio's runtimes are measured, and the faster one counts.
pub const FLAVOURS: [&str; 2] = ["current-thread", "multi-thread"];

pub const AUTHORIZE: &str = "authorize";
pub const EXT_AUTHZ: &str = "ext-authz";
/// Allows at `/auth`, and has the same artifact at every other path.
pub const HTTP: &str = "http";

pub const ARTIFACT: &str = "an artifact";

struct Constant;

#[tonic::async_trait]
impl PolicyService for Constant {
    async fn authorize(
        &self,
        _: Request<AuthorizeRequest>,
    ) -> std::result::Result<Response<AuthorizeResponse>, Status> {
        Ok(Response::new(AuthorizeResponse { allowed: true, ..Default::default() }))
    }
}

#[tonic::async_trait]
impl Authorization for Constant {
    async fn check(
        &self,
        _: Request<CheckRequest>,
    ) -> std::result::Result<Response<CheckResponse>, Status> {
        let status = Some(rpc::Status::default());
        Ok(Response::new(CheckResponse { status, ..Default::default() }))
    }
}

pub fn serve(service: &str, flavour: &str, address: &str) -> Result<()> {
    let mut runtime = if flavour == FLAVOURS[0] {
        Builder::new_current_thread()
    } else {
        Builder::new_multi_thread()
    };
    let (address, grpc) = (address.parse()?, Server::builder());
    runtime.enable_all().build()?.block_on(async {
        match service {
            AUTHORIZE => Ok(grpc.serve(address, PolicyServiceServer::new(Constant)).await?),
            EXT_AUTHZ => Ok(grpc.serve(address, AuthorizationServer::new(Constant)).await?),
            HTTP => serve_http(TcpListener::bind(address).await?).await,
            _ => Err(format!("there is no constant {service}").into()),
        }
    })
}

async fn serve_http(listener: TcpListener) -> Result<()> {
    let answer = |request: http::Request<_>| {
        let body = if request.uri().path() == "/auth" { "" } else { ARTIFACT };
        std::future::ready(Ok::<_, Infallible>(http::Response::new(body.to_owned())))
    };
    loop {
        let (stream, _) = listener.accept().await?;
        stream.set_nodelay(true)?;
        tokio::spawn(
            http1::Builder::new().serve_connection(TokioIo::new(stream), service_fn(answer)),
        );
    }
}

pub async fn start(core: Core, service: &str, flavour: &str, probe: &Call) -> Result<Process> {
    let (address, mut command) = (free_address()?, core.command(env::current_exe()?));
    Process::start(command.args(["constant", service, flavour, &address]), &address, probe).await
}

/// One server of each flavour.
pub async fn start_both(service: &str, probe: &Call) -> Result<[Process; 2]> {
    let start = |flavour| start(Core::Servers, service, flavour, probe);
    Ok([start(FLAVOURS[0]).await?, start(FLAVOURS[1]).await?])
}

/// The same calls, with the answer that a constant server gives.
pub fn all_allowed(calls: &[Call]) -> Calls {
    let mut calls = calls.to_vec();
    calls.iter_mut().for_each(|call| call.expected = vec![true]);
    calls.into()
}
