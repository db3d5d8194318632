//! x
pub mod policy;
mod text;
