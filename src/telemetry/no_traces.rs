//! Stands in for `traces` in a build without that feature. Neither type can have a value.

use std::time::Duration;

use super::{Call, Method, Outcome};
use crate::{policy::Request, reload::Reload};

#[derive(Clone)]
pub(crate) enum Traces {}

#[derive(Clone, Debug)]
pub(crate) enum Span {}

impl Traces {
    pub(crate) fn from_environment(_: bool) -> Option<Self> {
        None
    }

    pub(crate) fn start(&self, _: Method, _: Option<&str>) -> Option<Span> {
        match *self {}
    }

    pub(crate) fn record_reload(&self, _: Reload<'_>) {}

    pub(crate) fn flush(&self, _: Duration) {}
}

impl Span {
    pub(crate) fn record(&self, _: Call<'_>, _: &str, _: Option<Request<'_>>, _: &[Outcome]) {}

    pub(crate) fn fail(&self, _: &'static str) {}
}
