//! The methods of `PolicyService`.

use std::{pin::Pin, sync::Arc};

use tokio_stream::{Stream, StreamExt, wrappers::WatchStream};
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status};

use super::{
    messages,
    proto::{self, Reason, batch_authorize_response, policy_service_server::PolicyService},
};
use crate::{
    policy::InvalidInput,
    server::{auth::Credentials, protocol::timeout_of},
    service::{Error, MAX_REPLY_BYTES, Page, PageRequest, Service, SlowCall, answers::Answer},
    telemetry::{Call, Method, Span},
};

/// A larger batch would keep the other calls on its thread waiting for over half a millisecond.
const MAX_QUICK_BATCH: usize = 1000;

/// A batch's reply holds this besides its results.
const REVISION_FIELD_BYTES: usize = 34;

pub(super) struct Handlers {
    pub(super) service: Arc<Service>,
    pub(super) credentials: Arc<Credentials>,
}

type Reply<T> = Result<Response<T>, Status>;

fn traceparent<T>(call: &Request<T>) -> Option<&str> {
    call.metadata().get("traceparent")?.to_str().ok()
}

fn call_of<'a, T>(call: &'a Request<T>, span: Option<&'a Span>) -> Call<'a> {
    // The caller is there only if the decision log is on.
    let caller = call.extensions().get();
    Call { caller, traceparent: caller.and_then(|_| traceparent(call)), span, gateway: None }
}

/// `more_bytes` is what the message takes in memory beyond its texts.
fn slow_call(call: &Request<impl prost::Message>, more_bytes: usize) -> SlowCall {
    SlowCall { timeout: timeout_of(call), bytes: call.get_ref().encoded_len() + more_bytes }
}

/// A short name takes many times its text: a place in a list with room to grow, and an allocation.
fn bytes_for_roles(subject: Option<&proto::Subject>) -> usize {
    let roles = subject.map(|subject| &subject.roles);
    roles.map_or(0, |roles| roles.capacity() * size_of::<String>() + roles.len() * 8)
}

impl Handlers {
    pub(super) fn answer_one(
        &self,
        call: &Request<proto::AuthorizeRequest>,
    ) -> Result<proto::AuthorizeResponse, Status> {
        let handling = self.service.begin(Method::Authorize, || traceparent(call));
        let outcome =
            self.service.authorize(call_of(call, handling.span.as_ref()), call.get_ref().into());
        let (answer, revision) = handling.end(outcome)?;
        let batch_authorize_response::Result { allowed, reason, explanation, .. } =
            result(Ok(answer));
        Ok(proto::AuthorizeResponse { allowed, reason, revision, explanation })
    }

    /// A slow listing that has begun is finished for the cache, where a retry finds it.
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

#[inline]
fn result(answer: Result<Answer, InvalidInput>) -> batch_authorize_response::Result {
    let (reason, explanation, error) = match answer {
        Ok(answer) => (messages::reason(answer.decision), answer.explanation, String::new()),
        Err(error) => (Reason::InvalidRequest, None, error.to_string()),
    };
    batch_authorize_response::Result {
        allowed: reason == Reason::Granted,
        reason: reason.into(),
        explanation: explanation.map(|explanation| messages::explanation(*explanation)),
        error,
    }
}

fn answer_batch(
    service: &Service,
    call: &Request<proto::BatchAuthorizeRequest>,
    span: Option<&Span>,
    abandoned: Option<&CancellationToken>,
) -> Result<proto::BatchAuthorizeResponse, Error> {
    let requests = &call.get_ref().requests;
    let is_explained = requests.iter().any(|request| request.explain);
    let (mut results, mut bytes) = (Vec::with_capacity(requests.len()), REVISION_FIELD_BYTES);
    let revision =
        service.authorize_each(call_of(call, span), requests.iter().map(Into::into), |answer| {
            if abandoned.is_some_and(CancellationToken::is_cancelled) {
                return Err(Error::Expired);
            }
            let result = result(answer);
            if is_explained {
                bytes += prost::encoding::message::encoded_len(1, &result);
            }
            results.push(result);
            if bytes > MAX_REPLY_BYTES {
                return Err(Error::TooLarge(
                    "the explanations do not fit a 4 MiB reply; ask for fewer in one batch",
                ));
            }
            Ok(())
        })?;
    Ok(proto::BatchAuthorizeResponse { results, revision })
}

#[tonic::async_trait]
impl PolicyService for Handlers {
    async fn authorize(
        &self,
        call: Request<proto::AuthorizeRequest>,
    ) -> Reply<proto::AuthorizeResponse> {
        self.answer_one(&call).map(Response::new)
    }

    async fn batch_authorize(
        &self,
        call: Request<proto::BatchAuthorizeRequest>,
    ) -> Reply<proto::BatchAuthorizeResponse> {
        let handling = self.service.begin(Method::BatchAuthorize, || traceparent(&call));
        let requests = &call.get_ref().requests;
        let is_quick =
            requests.len() <= MAX_QUICK_BATCH && !requests.iter().any(|request| request.explain);
        let reply = if is_quick {
            answer_batch(&self.service, &call, handling.span.as_ref(), None)
        } else {
            let for_roles = requests.iter().map(|it| bytes_for_roles(it.subject.as_ref()));
            let slow = slow_call(&call, size_of_val(&requests[..]) + for_roles.sum::<usize>());
            let span = handling.span.clone();
            let answer = move |service: &Service, abandoned: &CancellationToken| {
                answer_batch(service, &call, span.as_ref(), Some(abandoned))
            };
            self.service.in_background(slow, answer).await
        };
        Ok(Response::new(handling.end(reply)?))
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
