//! What decision logs say about a policy: whom a change would break, and which grants are in use.
//!
//! [`log`] reduces any number of lines to their distinct questions. The rest are pure functions of
//! those questions and a policy.

mod asked;
pub(crate) mod draft;
pub(crate) mod log;
pub(crate) mod replay;
pub(crate) mod review;
mod routes;
mod time;

pub(crate) use asked::{Asked, Reason, Tally, Uses};
pub(crate) use routes::{Holder, Via};
pub(crate) use time::{Period, Time};
