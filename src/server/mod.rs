//! The ports and their fronts. A front parses its transport's message, calls the service, and maps
//! the result.

mod admin;
pub(crate) mod auth;
#[cfg(feature = "gateway")]
mod gateway;
pub(crate) mod grpc;
mod health;
pub(crate) mod net;
mod protocol;
mod run;
mod unary;

pub(crate) use run::{Server, StartError};
