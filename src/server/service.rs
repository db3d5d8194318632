//! `PolicyService`: takes the current snapshot, asks, and records the answer.

use std::{pin::Pin, sync::Arc};

use tokio_stream::{Stream, StreamExt, wrappers::WatchStream};
use tonic::{Request, Response, Status};

use super::{
    Shared, answers,
    metrics::Method,
    proto::{self, Reason, policy_service_server::PolicyService},
};
use crate::policy::Snapshot;

/// A larger batch would keep the other calls on its thread waiting for over half a millisecond.
const MAX_INLINE_BATCH: usize = 1000;

#[derive(Clone)]
pub(super) struct Handlers(pub(super) Arc<Shared>);

type Reply<T> = Result<Response<T>, Status>;

impl Handlers {
    fn record<T>(
        &self,
        call: &Request<T>,
        snapshot: &Snapshot,
        requests: &[proto::AuthorizeRequest],
        reasons: impl Iterator<Item = Reason> + Clone,
    ) {
        let decisions = requests.iter().zip(reasons);
        self.0.metrics.count_decisions(decisions.clone());
        if let Some(log) = &self.0.decision_log {
            log.record(call, snapshot.revision(), decisions);
        }
    }

    pub(super) fn answer_one(
        &self,
        call: &Request<proto::AuthorizeRequest>,
    ) -> Result<proto::AuthorizeResponse, Status> {
        let _timer = self.0.metrics.time(Method::Authorize);
        let snapshot = &self.0.policy.status().snapshot;
        let outcome = answers::authorize(snapshot, call.get_ref());
        let reason = outcome.as_ref().map_or(Reason::InvalidRequest, |response| response.reason());
        self.record(call, snapshot, std::slice::from_ref(call.get_ref()), std::iter::once(reason));
        outcome
    }

    fn answer_batch(
        &self,
        call: &Request<proto::BatchAuthorizeRequest>,
        snapshot: &Snapshot,
    ) -> Result<proto::BatchAuthorizeResponse, Status> {
        let requests = &call.get_ref().requests;
        let response = answers::batch_authorize(snapshot, requests)?;
        self.record(
            call,
            snapshot,
            requests,
            response.results.iter().map(|result| result.reason()),
        );
        Ok(response)
    }

    /// Runs slow work away from the threads that answer `Authorize`.
    async fn aside<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self, &Snapshot) -> Result<T, Status> + Send + 'static,
    ) -> Reply<T> {
        let handlers = self.clone();
        let task =
            tokio::task::spawn_blocking(move || work(&handlers, &handlers.0.policy.snapshot()));
        task.await
            .map_err(|_| Status::internal("the request could not be answered"))?
            .map(Response::new)
    }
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
        let _timer = self.0.metrics.time(Method::BatchAuthorize);
        let requests = &call.get_ref().requests;
        if requests.len() > MAX_INLINE_BATCH || requests.iter().any(|request| request.explain) {
            return self
                .aside(move |handlers, snapshot| handlers.answer_batch(&call, snapshot))
                .await;
        }
        self.answer_batch(&call, &self.0.policy.status().snapshot).map(Response::new)
    }

    async fn list_permissions(
        &self,
        call: Request<proto::ListPermissionsRequest>,
    ) -> Reply<proto::ListPermissionsResponse> {
        let _timer = self.0.metrics.time(Method::ListPermissions);
        self.aside(move |_, snapshot| answers::list_permissions(snapshot, call.get_ref())).await
    }

    async fn list_subjects(
        &self,
        call: Request<proto::ListSubjectsRequest>,
    ) -> Reply<proto::ListSubjectsResponse> {
        let _timer = self.0.metrics.time(Method::ListSubjects);
        self.aside(move |_, snapshot| answers::list_subjects(snapshot, call.get_ref())).await
    }

    async fn get_policy_status(
        &self,
        _: Request<proto::GetPolicyStatusRequest>,
    ) -> Reply<proto::GetPolicyStatusResponse> {
        let _timer = self.0.metrics.time(Method::GetPolicyStatus);
        let status = Some(answers::policy_status(&self.0.policy.status()));
        Ok(Response::new(proto::GetPolicyStatusResponse { status }))
    }

    type WatchPolicyStream =
        Pin<Box<dyn Stream<Item = Result<proto::WatchPolicyResponse, Status>> + Send>>;

    async fn watch_policy(
        &self,
        _: Request<proto::WatchPolicyRequest>,
    ) -> Reply<Self::WatchPolicyStream> {
        let statuses = WatchStream::new(self.0.policy.changes());
        let replies = statuses.map(|status| {
            Ok(proto::WatchPolicyResponse { status: Some(answers::policy_status(&status)) })
        });
        Ok(Response::new(Box::pin(replies)))
    }
}
