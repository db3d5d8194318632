//! A policy decision point for artifact registries that reads Artipie's policy YAML.
//!
//! Data flows one way: a [`source`] reads users and roles, [`policy`] compiles them into a
//! snapshot, [`reload`] publishes each new snapshot, and the server answers from it. [`cli`] joins
//! them into the program.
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

pub mod cli;
pub mod policy;
pub mod reload;
mod server;
pub mod source;
mod text;

/// Compiles and runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingManual;

#[cfg(fuzzing)]
#[doc(hidden)]
pub use source::fuzzing;
