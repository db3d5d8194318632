//! Reflection. tonic's version ends the stream at an unknown name, but the protocol says to send an
//! error message and continue.

use std::{pin::Pin, sync::Arc};

use http::Uri;
use hyper::body::Incoming;
use prost::{DecodeError, Message};
use prost_types::{DescriptorProto, FileDescriptorProto, FileDescriptorSet};
use tokio_stream::{Stream, StreamExt};
use tonic::{Code, Request, Response, Status, Streaming, codegen::Service};
use tonic_reflection::pb::{
    v1::{
        self, ErrorResponse, ExtensionNumberResponse, FileDescriptorResponse, ListServiceResponse,
        ServerReflectionRequest, ServerReflectionResponse, ServiceResponse,
        server_reflection_request::MessageRequest,
        server_reflection_response::MessageResponse,
        server_reflection_server::{ServerReflection, ServerReflectionServer},
    },
    v1alpha,
};

use super::proto::DESCRIPTORS;
use crate::server::{net::Reply, protocol::accepting_compression};

/// The two versions are the same on the wire.
pub(super) const PATHS: [&str; 2] = [
    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
];

const MAX_MESSAGE_BYTES: usize = 16 << 10;

#[derive(Clone)]
pub(super) struct Reflection(Arc<[FileDescriptorProto]>);

impl Reflection {
    pub(super) fn new() -> Result<Self, DecodeError> {
        let mut files = Vec::new();
        for set in [
            DESCRIPTORS,
            tonic_health::pb::FILE_DESCRIPTOR_SET,
            v1::FILE_DESCRIPTOR_SET,
            v1alpha::FILE_DESCRIPTOR_SET,
        ] {
            files.extend(FileDescriptorSet::decode(set)?.file);
        }
        Ok(Self(files.into()))
    }

    pub(super) fn call(&self, mut call: http::Request<Incoming>) -> Reply {
        *call.uri_mut() = Uri::from_static(PATHS[0]);
        accepting_compression!(ServerReflectionServer::new(self.clone()), MAX_MESSAGE_BYTES)
            .call(call)
    }

    fn answer(&self, request: &MessageRequest) -> Option<MessageResponse> {
        let defining = |symbol: &str| self.0.iter().find(|file| defines(file, symbol));
        Some(match request {
            MessageRequest::FileByFilename(name) => {
                self.with_imports(self.0.iter().find(|file| file.name() == name)?)
            }
            MessageRequest::FileContainingSymbol(symbol) => self.with_imports(defining(symbol)?),
            MessageRequest::FileContainingExtension(_) => return None,
            MessageRequest::AllExtensionNumbersOfType(name) => {
                let base_type_name = defining(name).map(|_| name.clone())?;
                MessageResponse::AllExtensionNumbersResponse(ExtensionNumberResponse {
                    base_type_name,
                    extension_number: Vec::new(),
                })
            }
            MessageRequest::ListServices(_) => {
                let names = self.0.iter().flat_map(|file| {
                    file.service
                        .iter()
                        .map(|service| format!("{}.{}", file.package(), service.name()))
                });
                let service = names.map(|name| ServiceResponse { name }).collect();
                MessageResponse::ListServicesResponse(ListServiceResponse { service })
            }
        })
    }

    /// None of the imported files has imports of its own.
    fn with_imports(&self, file: &FileDescriptorProto) -> MessageResponse {
        let imports =
            self.0.iter().filter(|other| file.dependency.iter().any(|name| name == other.name()));
        let file_descriptor_proto =
            [file].into_iter().chain(imports).map(Message::encode_to_vec).collect();
        MessageResponse::FileDescriptorResponse(FileDescriptorResponse { file_descriptor_proto })
    }
}

fn below<'a>(symbol: &'a str, scope: &str) -> Option<&'a str> {
    symbol.strip_prefix(scope)?.strip_prefix('.')
}

/// Whether `symbol` is `name`, or one of the `members` within it.
fn is_or_has<'a>(symbol: &str, name: &str, mut members: impl Iterator<Item = &'a str>) -> bool {
    symbol == name || members.any(|member| below(symbol, name) == Some(member))
}

fn defines(file: &FileDescriptorProto, symbol: &str) -> bool {
    fn in_scope(
        symbol: &str,
        messages: &[DescriptorProto],
        enums: &[prost_types::EnumDescriptorProto],
    ) -> bool {
        let in_message = |message: &DescriptorProto| {
            is_or_has(symbol, message.name(), message.field.iter().map(|field| field.name()))
                || below(symbol, message.name())
                    .is_some_and(|inner| in_scope(inner, &message.nested_type, &message.enum_type))
        };
        // An enum's values are in the same scope as the enum, not inside it.
        messages.iter().any(in_message)
            || enums.iter().flat_map(|it| &it.value).any(|value| value.name() == symbol)
            || enums
                .iter()
                .any(|it| is_or_has(symbol, it.name(), it.value.iter().map(|value| value.name())))
    }
    below(symbol, file.package()).is_some_and(|symbol| {
        in_scope(symbol, &file.message_type, &file.enum_type)
            || file.service.iter().any(|it| {
                is_or_has(symbol, it.name(), it.method.iter().map(|method| method.name()))
            })
    })
}

#[tonic::async_trait]
impl ServerReflection for Reflection {
    type ServerReflectionInfoStream =
        Pin<Box<dyn Stream<Item = Result<ServerReflectionResponse, Status>> + Send>>;

    async fn server_reflection_info(
        &self,
        call: Request<Streaming<ServerReflectionRequest>>,
    ) -> Result<Response<Self::ServerReflectionInfoStream>, Status> {
        let reflection = self.clone();
        let reply = move |request: Result<ServerReflectionRequest, Status>| {
            let request = request?;
            let asked = request
                .message_request
                .as_ref()
                .ok_or_else(|| Status::invalid_argument("the request asks nothing"))?;
            let answer = reflection.answer(asked).unwrap_or_else(|| {
                MessageResponse::ErrorResponse(ErrorResponse {
                    error_code: Code::NotFound.into(),
                    error_message: "not found".into(),
                })
            });
            Ok(ServerReflectionResponse {
                valid_host: request.host.clone(),
                original_request: Some(request),
                message_response: Some(answer),
            })
        };
        Ok(Response::new(Box::pin(call.into_inner().map(reply))))
    }
}
