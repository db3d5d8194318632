//! A client's request, and how each proxy asks the gateway about it.

use std::rc::Rc;

use envoy_types::pb::{
    envoy::{
        config::core::v3::{Address, Metadata, SocketAddress, address, socket_address},
        service::auth::v3::{AttributeContext, CheckRequest, CheckResponse, attribute_context},
    },
    google::protobuf::Timestamp,
};
use prost::Message;
use tonic::Code;

use crate::{
    client::{Call, Rpc, http1},
    credentials::Credentials,
    workload::Ask,
};

const HOST: &str = "localhost";
const USER_AGENT: &str = "Apache-Maven/3.9.11 (Java 21.0.8; Linux 6.18)";

static CHECK: Rpc = Rpc {
    uri: "http://localhost/envoy.service.auth.v3.Authorization/Check",
    decisions: |reply| match CheckResponse::decode(reply)?.status.map(|it| Code::from(it.code)) {
        Some(Code::Ok) => Ok(vec![true]),
        Some(Code::PermissionDenied | Code::Unauthenticated) => Ok(vec![false]),
        other => Err(format!("the check ended with {other:?}").into()),
    },
};

#[derive(Clone)]
pub struct Visit {
    pub method: &'static str,
    pub path: String,
    pub credentials: Rc<Credentials>,
    pub is_allowed: bool,
}

impl Visit {
    pub fn new(ask: &Ask, credentials: Rc<Credentials>) -> Self {
        let Ask { repository, image, .. } = ask;
        let artifact = format!("/maven/{repository}/com/acme/app/1.0/app-1.0.jar");
        let (method, path) = match ask.action {
            "pull" => ("GET", format!("/v2/{repository}/{image}/manifests/1.0")),
            "read" => ("GET", artifact),
            "write" => ("PUT", artifact),
            _ => ("DELETE", artifact),
        };
        Self { method, path, credentials, is_allowed: ask.is_allowed }
    }

    /// As nginx asks about it.
    pub fn forward_auth(&self, authorization: &str) -> Call {
        let headers = [
            ("x-forwarded-method", self.method),
            ("x-forwarded-uri", &self.path),
            ("x-forwarded-host", HOST),
            ("user-agent", USER_AGENT),
            ("accept", "*/*"),
            ("authorization", authorization),
        ];
        let request = http1::Request::new("GET", "/auth", &headers, "");
        Call::http1(request, |reply| is_allowed(reply.status), self.is_allowed)
    }

    /// As Envoy asks about it, with the attributes and headers that it adds.
    pub fn ext_authz(&self, authorization: &str) -> Call {
        let headers = [
            (":authority", HOST),
            (":method", self.method),
            (":path", &self.path),
            (":scheme", "http"),
            ("accept", "*/*"),
            ("authorization", authorization),
            ("user-agent", USER_AGENT),
            ("x-envoy-external-address", "127.0.0.1"),
            ("x-forwarded-for", "127.0.0.1"),
            ("x-forwarded-proto", "http"),
            ("x-request-id", "6f1c0f0e-52a3-4c5d-9d0b-3b8f4a7e2c11"),
        ];
        let http = attribute_context::HttpRequest {
            id: "14263049173650918273".into(),
            method: self.method.into(),
            headers: headers.map(|(name, value)| (name.into(), value.into())).into(),
            path: self.path.clone(),
            host: HOST.into(),
            scheme: "http".into(),
            protocol: "HTTP/1.1".into(),
            ..Default::default()
        };
        let time = Some(Timestamp { seconds: 1_790_000_000, nanos: 123_456_000 });
        let attributes = Some(AttributeContext {
            source: Some(peer_on(50_123)),
            destination: Some(peer_on(8080)),
            request: Some(attribute_context::Request { time, http: Some(http) }),
            metadata_context: Some(Metadata::default()),
            route_metadata_context: Some(Metadata::default()),
            ..Default::default()
        });
        Call::grpc(&CHECK, &CheckRequest { attributes }, vec![self.is_allowed])
    }
}

fn peer_on(port: u32) -> attribute_context::Peer {
    let socket = SocketAddress {
        address: "127.0.0.1".into(),
        port_specifier: Some(socket_address::PortSpecifier::PortValue(port)),
        ..Default::default()
    };
    let address = Some(Address { address: Some(address::Address::SocketAddress(socket)) });
    attribute_context::Peer { address, ..Default::default() }
}

pub fn is_allowed(status: u16) -> Option<bool> {
    match status {
        200 => Some(true),
        401 | 403 => Some(false),
        _ => None,
    }
}
