//! A stock tonic server that allows everything without looking: the cost of the transport alone.

use tokio::runtime::Builder;
use tonic::{Request, Response, Status, transport::Server};

use crate::{
    Result,
    proto::{
        AuthorizeRequest, AuthorizeResponse,
        policy_service_server::{PolicyService, PolicyServiceServer},
    },
};

pub const FLAVOURS: [&str; 2] = ["current-thread", "multi-thread"];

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

pub fn serve(flavour: &str, address: &str) -> Result<()> {
    let mut runtime = if flavour == FLAVOURS[0] {
        Builder::new_current_thread()
    } else {
        Builder::new_multi_thread()
    };
    let server = Server::builder().serve(address.parse()?, PolicyServiceServer::new(Constant));
    Ok(runtime.enable_all().build()?.block_on(server)?)
}
