//! x
pub mod policy;
pub mod source;
mod text;
