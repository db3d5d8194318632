//! Envoy's `Authorization/Check`.

use std::sync::Arc;

use envoy_types::pb::{
    envoy::{
        config::core::v3::{
            HeaderValue, HeaderValueOption, header_value_option::HeaderAppendAction,
        },
        service::auth::v3::{
            CheckRequest, CheckResponse, DeniedHttpResponse, attribute_context,
            authorization_server::Authorization, check_response::HttpResponse,
        },
        r#type::v3::HttpStatus,
    },
    google::rpc,
};
use tonic::{Code, Request, Response, Status};

use crate::{
    gateway::{
        self, Gateway, Refusal,
        mapping::{Headers, HttpRequest},
    },
    service::Service,
    telemetry::{Call, Method},
};

pub(super) const PATH: &str = "/envoy.service.auth.v3.Authorization/Check";

pub(super) struct Envoy {
    pub(super) service: Arc<Service>,
    pub(super) gateway: Arc<Gateway>,
}

#[tonic::async_trait]
impl Authorization for Envoy {
    async fn check(&self, call: Request<CheckRequest>) -> Result<Response<CheckResponse>, Status> {
        let http =
            call.get_ref().attributes.as_ref().and_then(|it| it.request.as_ref()?.http.as_ref());
        // Envoy sends its own only if it traces; the client's is among the request's headers.
        let traceparent =
            call.metadata().get("traceparent").and_then(|header| header.to_str().ok());
        let traceparent =
            traceparent.or_else(|| http?.headers.get("traceparent").map(String::as_str));
        let handling = self.service.begin(Method::Check, || traceparent);
        let about = Call {
            caller: call.extensions().get(),
            traceparent,
            span: handling.span.as_ref(),
            gateway: None,
        };
        let request = http.map(request).unwrap_or_else(|| HttpRequest {
            proxy_fault: Some(Refusal::Unknown("the check is not about an HTTP request")),
            ..HttpRequest::default()
        });
        let refusal = self.gateway.check(&self.service, about, &request).await;

        // Envoy goes by this code alone: with OK it forwards the request, whatever else is set.
        let code = match refusal.as_ref().map(|refusal| refusal.status) {
            None => Code::Ok,
            Some(401) => Code::Unauthenticated,
            Some(503) => Code::Unavailable,
            Some(_) => Code::PermissionDenied,
        };
        Ok(Response::new(CheckResponse {
            status: Some(rpc::Status { code: code.into(), ..Default::default() }),
            http_response: refusal.map(denial),
            ..Default::default()
        }))
    }
}

fn request(http: &attribute_context::HttpRequest) -> HttpRequest<'_> {
    // With `encode_raw_headers`, they come in the second form.
    let joined = http.headers.iter().map(|(name, value)| (name.as_str(), value.as_bytes()));
    let raw = http.header_map.iter().flat_map(|map| &map.headers).map(|header| {
        (
            header.key.as_str(),
            if header.raw_value.is_empty() { header.value.as_bytes() } else { &header.raw_value },
        )
    });
    HttpRequest {
        method: &http.method,
        target: &http.path,
        host: &http.host,
        headers: Headers::of(joined.chain(raw)),
        ..HttpRequest::default()
    }
}

fn denial(gateway::Response { status, headers, body }: gateway::Response) -> HttpResponse {
    let header = |(name, value): (&str, String)| HeaderValueOption {
        header: Some(HeaderValue { key: name.into(), value, ..Default::default() }),
        append_action: HeaderAppendAction::OverwriteIfExistsOrAdd.into(),
        ..Default::default()
    };
    let (status, headers) =
        (Some(HttpStatus { code: status.into() }), headers.into_iter().map(header).collect());
    HttpResponse::DeniedResponse(DeniedHttpResponse { status, headers, body })
}
