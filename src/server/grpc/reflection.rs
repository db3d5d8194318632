//! Reflection, in both of its versions.

use http::Request;
use hyper::body::Incoming;
use tonic::{Status, codegen::Service};
use tonic_reflection::server::{Builder, Error};

use super::proto::DESCRIPTORS;
use crate::server::net::{Reply, ready};

type Route = Box<dyn Fn(Request<Incoming>) -> Reply + Send + Sync>;

/// Each version's service, by the start of its paths.
pub(super) struct Reflection([(&'static str, Route); 2]);

impl Reflection {
    pub(super) fn new() -> Result<Self, Error> {
        let builder = || {
            let builder = Builder::configure().register_encoded_file_descriptor_set(DESCRIPTORS);
            builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let (v1, v1alpha) = (builder().build_v1()?, builder().build_v1alpha()?);
        Ok(Self([
            ("/grpc.reflection.v1.ServerReflection/", Box::new(move |call| v1.clone().call(call))),
            (
                "/grpc.reflection.v1alpha.ServerReflection/",
                Box::new(move |call| v1alpha.clone().call(call)),
            ),
        ]))
    }

    pub(super) fn call(&self, call: Request<Incoming>) -> Reply {
        match self.0.iter().find(|(prefix, _)| call.uri().path().starts_with(prefix)) {
            Some((_, route)) => route(call),
            None => ready(Status::unimplemented("no such service").into_http()),
        }
    }
}
