//! Envoy's `Authorization/Check`.

use std::{borrow::Cow, sync::Arc};

use bytes::Bytes;
use envoy_types::pb::{
    envoy::{
        config::core::v3::{
            HeaderValue, HeaderValueOption, header_value_option::HeaderAppendAction,
        },
        service::auth::v3::{CheckResponse, DeniedHttpResponse, check_response::HttpResponse},
        r#type::v3::HttpStatus,
    },
    google::rpc,
};
use http::Request;
use hyper::body::Incoming;
use tonic::{Code, Status};

use super::check_request::Http;
use crate::{
    gateway::{
        self, Gateway, Refusal,
        mapping::{Headers, HttpRequest},
    },
    server::unary::{self, Intake},
    service::Service,
    telemetry::{Call, Method},
};

pub(super) const PATH: &str = "/envoy.service.auth.v3.Authorization/Check";

pub(super) struct Envoy {
    pub(super) service: Arc<Service>,
    pub(super) gateway: Arc<Gateway>,
    pub(super) intake: Intake,
}

impl Envoy {
    /// Returns the reply, encoded.
    pub(super) async fn check(&self, call: Request<Incoming>) -> Result<Bytes, Status> {
        let (head, body) = call.into_parts();
        let mut message = self.intake.read(&head.headers, body).await?;
        let http = Http::in_check(message.bytes.clone())?;
        // The check may now wait for seconds, for a password's hash or an issuer's keys.
        self.intake.charge_decoded(&mut message, http.as_ref().map_or(0, Http::bytes_in_memory))?;
        // Envoy sends its own only if it traces; the client's is among the request's headers.
        let traceparent = head.headers.get("traceparent").map(|header| header.as_bytes());
        let traceparent = traceparent
            .or_else(|| Some(http.as_ref()?.headers().find(|(name, _)| *name == "traceparent")?.1))
            .and_then(|header| str::from_utf8(header).ok());
        let handling = self.service.begin(Method::Check, || traceparent);
        let about = Call {
            caller: head.extensions.get(),
            traceparent,
            span: handling.span.as_ref(),
            gateway: None,
        };
        let refusal = self.gateway.check(&self.service, about, &request(http.as_ref())).await;

        // Envoy goes by this code alone: with OK it forwards the request, whatever else is set.
        let code = match refusal.as_ref().map(|refusal| refusal.status) {
            None => Code::Ok,
            Some(401) => Code::Unauthenticated,
            Some(503) => Code::Unavailable,
            Some(_) => Code::PermissionDenied,
        };
        Ok(unary::encode(&CheckResponse {
            status: Some(rpc::Status { code: code.into(), ..Default::default() }),
            http_response: refusal.map(denial),
            ..Default::default()
        }))
    }
}

fn request(http: Option<&Http>) -> HttpRequest<'_> {
    let Some(http) = http else {
        let proxy_fault = Some(Refusal::Unknown("the check is not about an HTTP request"));
        return HttpRequest { proxy_fault, ..HttpRequest::default() };
    };
    HttpRequest {
        method: &http.method,
        target: &http.path,
        host: &http.host,
        headers: Headers::of(http.headers()),
        ..HttpRequest::default()
    }
}

fn denial(gateway::Response { status, headers, body }: gateway::Response) -> HttpResponse {
    let header = |(name, value): (&str, Cow<'_, str>)| HeaderValueOption {
        header: Some(HeaderValue { key: name.into(), value: value.into(), ..Default::default() }),
        append_action: HeaderAppendAction::OverwriteIfExistsOrAdd.into(),
        ..Default::default()
    };
    let (status, headers) =
        (Some(HttpStatus { code: status.into() }), headers.into_iter().map(header).collect());
    HttpResponse::DeniedResponse(DeniedHttpResponse { status, headers, body })
}
