//! The methods of `PolicyService`.

use std::{pin::Pin, sync::Arc};

use tokio_stream::{Stream, StreamExt, wrappers::WatchStream};
use tonic::{Request, Response, Status};

use super::{
    messages,
    proto::{self, batch_authorize_response, policy_service_server::PolicyService},
};
use crate::{
    server::{auth::Credentials, protocol::timeout_of, unary::Intake},
    service::{Error, Page, PageRequest, Service, SlowCall},
    telemetry::{Call, Caller, Method, Span},
};

pub(super) struct Handlers {
    pub(super) service: Arc<Service>,
    pub(super) credentials: Arc<Credentials>,
    pub(super) intake: Intake,
}

type Reply<T> = Result<Response<T>, Status>;

pub(super) fn traceparent<T>(call: &Request<T>) -> Option<&str> {
    call.metadata().get("traceparent")?.to_str().ok()
}

pub(super) fn call_of<'a, T>(
    caller: Option<&'a Caller>,
    call: &'a Request<T>,
    span: Option<&'a Span>,
) -> Call<'a> {
    Call { caller, traceparent: caller.and_then(|_| traceparent(call)), span, gateway: None }
}

/// `more_bytes` is what the message takes in memory beyond its texts.
fn slow_call(call: &Request<impl prost::Message>, more_bytes: usize) -> SlowCall {
    SlowCall { timeout: timeout_of(call), bytes: call.get_ref().encoded_len() + more_bytes }
}

/// The memory of the roles beyond their text: a slot in a list and an allocation for each.
fn bytes_for_roles(subject: Option<&proto::Subject>) -> usize {
    let roles = subject.map(|subject| &subject.roles);
    roles.map_or(0, |roles| roles.capacity() * size_of::<String>() + roles.len() * 8)
}

impl Handlers {
    pub(super) fn answer_one(
        &self,
        caller: Option<&Caller>,
        call: &Request<proto::AuthorizeRequest>,
    ) -> Result<proto::AuthorizeResponse, Status> {
        let handling = self.service.begin(Method::Authorize, || traceparent(call));
        let outcome = self
            .service
            .authorize(call_of(caller, call, handling.span.as_ref()), call.get_ref().into());
        let (answer, revision) = handling.end(outcome)?;
        let batch_authorize_response::Result { allowed, reason, explanation, .. } =
            messages::result(Ok(answer));
        Ok(proto::AuthorizeResponse { allowed, reason, revision, explanation })
    }

    /// Runs a listing. A slow one finishes even if its caller leaves, so that a retry finds it
    /// cached.
    async fn list<T: Send + 'static>(
        &self,
        is_quick: bool,
        call: SlowCall,
        list: impl FnOnce(&Service) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        if is_quick {
            list(&self.service)
        } else {
            self.service.in_background(call, |service, _| list(service)).await
        }
    }
}

#[tonic::async_trait]
impl PolicyService for Handlers {
    /// [`super::calls`] answers `Authorize` and `BatchAuthorize` without tonic.
    async fn authorize(
        &self,
        _: Request<proto::AuthorizeRequest>,
    ) -> Reply<proto::AuthorizeResponse> {
        Err(Error::Internal.into())
    }

    async fn batch_authorize(
        &self,
        _: Request<proto::BatchAuthorizeRequest>,
    ) -> Reply<proto::BatchAuthorizeResponse> {
        Err(Error::Internal.into())
    }

    async fn list_permissions(
        &self,
        call: Request<proto::ListPermissionsRequest>,
    ) -> Reply<proto::ListPermissionsResponse> {
        let handling = self.service.begin(Method::ListPermissions, || traceparent(&call));
        let slow = slow_call(&call, bytes_for_roles(call.get_ref().subject.as_ref()));
        let query = call.into_inner();
        let is_quick =
            self.service.has_few_permissions(messages::request(query.subject.as_ref(), None, ""));
        let list = move |service: &Service| {
            let request = messages::request(query.subject.as_ref(), query.filter.as_ref(), "");
            service.list_permissions(
                request,
                PageRequest { size: query.page_size, token: &query.page_token },
            )
        };
        let Page { content, revision, next_token } =
            handling.end(self.list(is_quick, slow, list).await)?;
        Ok(Response::new(proto::ListPermissionsResponse {
            permissions: content.permissions.into_iter().map(messages::permission).collect(),
            all_permission: content.all_permission,
            roles: content.roles,
            disabled: content.disabled,
            revision,
            next_page_token: next_token,
        }))
    }

    async fn list_subjects(
        &self,
        call: Request<proto::ListSubjectsRequest>,
    ) -> Reply<proto::ListSubjectsResponse> {
        let handling = self.service.begin(Method::ListSubjects, || traceparent(&call));
        let (slow, query) = (slow_call(&call, 0), call.into_inner());
        let is_quick = self.service.has_few_subjects();
        let list = move |service: &Service| {
            let request = messages::request(None, query.resource.as_ref(), &query.action);
            service.list_subjects(
                request,
                PageRequest { size: query.page_size, token: &query.page_token },
            )
        };
        let Page { content, revision, next_token } =
            handling.end(self.list(is_quick, slow, list).await)?;
        Ok(Response::new(proto::ListSubjectsResponse {
            users: content.users,
            auth_types: content.auth_types,
            revision,
            next_page_token: next_token,
        }))
    }

    async fn get_policy_status(
        &self,
        call: Request<proto::GetPolicyStatusRequest>,
    ) -> Reply<proto::GetPolicyStatusResponse> {
        let _handling = self.service.begin(Method::GetPolicyStatus, || traceparent(&call));
        let status = Some(messages::policy_status(&self.service.policy.status()));
        let credentials = messages::credential_statuses(self.credentials.conditions());
        Ok(Response::new(proto::GetPolicyStatusResponse { status, credentials }))
    }

    type WatchPolicyStream =
        Pin<Box<dyn Stream<Item = Result<proto::WatchPolicyResponse, Status>> + Send>>;

    async fn watch_policy(
        &self,
        call: Request<proto::WatchPolicyRequest>,
    ) -> Reply<Self::WatchPolicyStream> {
        // Only its start is timed and traced, since it may last for minutes.
        let _handling = self.service.begin(Method::WatchPolicy, || traceparent(&call));
        let statuses = WatchStream::new(self.service.policy.changes());
        let replies = statuses.map(|status| {
            Ok(proto::WatchPolicyResponse { status: Some(messages::policy_status(&status)) })
        });
        Ok(Response::new(Box::pin(replies)))
    }
}
