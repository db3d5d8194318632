//! Reads a call to `PolicyService`, limits the memory that decoding it can take, and dispatches it.

use std::sync::Arc;

use http::{Request, Response, request::Parts};
use http_body_util::Full;
use hyper::body::Incoming;
use prost::Message;
use tonic::{Status, body::Body, codegen::Service};

use super::{
    batch,
    handlers::Handlers,
    proto::policy_service_server::{PolicyService, PolicyServiceServer},
};
use crate::{
    server::unary::{self, Arrived, count_at},
    service::MAX_REPLY_BYTES,
    telemetry::Caller,
};

/// The path of field numbers that leads to a subject's roles.
const ROLES: &[u32] = &[1, 3];

/// Ten times what a subject may have, so that a caller's mistake still gets the usual answer.
const MAX_DECODED_ROLES: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Authorize,
    Batch,
    ListPermissions,
    ListSubjects,
    /// Its reply is exempt from the memory limit, so that an operator can ask even under overload.
    Status,
}

impl Route {
    pub(super) fn of(path: &str) -> Option<Self> {
        Some(match path.strip_prefix("/artifactpdp.v1.PolicyService/")? {
            "Authorize" => Self::Authorize,
            "BatchAuthorize" => Self::Batch,
            "ListPermissions" => Self::ListPermissions,
            "ListSubjects" => Self::ListSubjects,
            "GetPolicyStatus" | "WatchPolicy" => Self::Status,
            _ => return None,
        })
    }

    /// `caller` is there only if the decision log is on.
    pub(super) async fn answer(
        self,
        handlers: Arc<Handlers>,
        caller: Option<Caller>,
        call: Request<Incoming>,
    ) -> Result<Response<Body>, Status> {
        let (head, body) = call.into_parts();
        let message = handlers.intake.read(&head.headers, body).await?;
        if [Self::Authorize, Self::ListPermissions].contains(&self)
            && message.bytes.len() / 2 > MAX_DECODED_ROLES
            && count_at(&message.bytes, ROLES, MAX_DECODED_ROLES)? > MAX_DECODED_ROLES
        {
            return Err(Status::invalid_argument("subject.roles: a subject has at most 1,000"));
        }
        let caller = caller.as_ref();
        // The rare calls are boxed, so that each single decision does not carry their state.
        let reply = match self {
            Self::Authorize => {
                unary::encode(&handlers.answer_one(caller, &decoded(head, message)?)?)
            }
            Self::Batch => {
                let call = tonic::Request::from_http(Request::from_parts(head, ()));
                Box::pin(batch::answer(&handlers.service, caller, call, message)).await?
            }
            Self::ListPermissions => {
                let listing = handlers.list_permissions(decoded(head, message)?);
                unary::encode(listing.await?.get_ref())
            }
            Self::ListSubjects => {
                let listing = handlers.list_subjects(decoded(head, message)?);
                unary::encode(listing.await?.get_ref())
            }
            Self::Status => return Ok(Box::pin(through_tonic(handlers, head, message)).await),
        };
        Ok(unary::respond(handlers.intake.room.hold(reply)))
    }
}

async fn through_tonic(
    handlers: Arc<Handlers>,
    mut head: Parts,
    message: Arrived,
) -> Response<Body> {
    let frame = unary::frame(message.bytes.len(), |frame| frame.extend_from_slice(&message.bytes));
    drop(message);
    head.headers.remove("grpc-encoding");
    let mut server =
        PolicyServiceServer::from_arc(handlers).max_encoding_message_size(MAX_REPLY_BYTES);
    let Ok(response) = server.call(Request::from_parts(head, Full::new(frame))).await;
    response
}

fn decoded<M: Message + Default>(
    head: Parts,
    message: Arrived,
) -> Result<tonic::Request<M>, Status> {
    let message = unary::decode(&*message.into_bytes())?;
    Ok(tonic::Request::from_http(Request::from_parts(head, message)))
}
