//! A policy decision point for artifact registries that reads Artipie's policy YAML.
//!
//! Data flows one way: a [`source`] reads users and roles, [`policy`] compiles them into a
//! snapshot, [`reload`] publishes each new snapshot, and the server answers from it. `cli`, under
//! the feature of that name, joins them into the program.
//!
//! A Rust registry can decide in process, with no gRPC:
//!
//! ```
//! use artifact_pdp::{
//!     policy::{Question, Subject},
//!     reload::{LivePolicy, Options},
//!     source::FileSource,
//! };
//!
//! let policy = LivePolicy::start(FileSource::new("examples/policy"), Options::new())?;
//! let question = Question::new("adapter_basic_permissions", "maven-snapshots", "", "deploy")?;
//! assert!(policy.decide(Subject::new("dev", "artipie")?, question).is_allowed());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "the program uses more of the core than its API does"
    )
)]

#[cfg(feature = "cli")]
pub mod cli;
mod count;
#[cfg(feature = "cli")]
mod evidence;
mod format;
#[cfg(feature = "gateway")]
mod gateway;
pub mod policy;
pub mod reload;
#[cfg(feature = "cli")]
mod server;
#[cfg(feature = "cli")]
mod service;
pub mod source;
#[cfg(feature = "cli")]
mod telemetry;
mod text;

/// Compiles and runs the manual's examples.
#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingManual;

#[cfg(fuzzing)]
#[doc(hidden)]
pub use {format::fuzzing, gateway::mapping::fuzzing as gateway_fuzzing};
