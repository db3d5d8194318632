//! A folder or a bundle in an S3 bucket, followed by polling.

mod client;
mod listing;
mod lookup;
mod objects;
mod trust;

use client::Client;
use objects::Objects;

use super::{Diagnostic, Loaded, Notifier, Source, SourceError, Trigger, stored::StoredPolicy};
use crate::format::config::Bucket;

pub(crate) struct S3Source {
    policy: StoredPolicy<Objects>,
    notifier: Notifier,
}

impl S3Source {
    /// It makes no request until it is loaded.
    pub(crate) fn new(bucket: &Bucket) -> Result<Self, SourceError> {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        if bucket.name.is_empty() || !bucket.name.chars().all(is_allowed) {
            // It is not shown, since it may be `KEY:SECRET@BUCKET`.
            return Err(SourceError::new("a bucket's name has only letters, digits and `-._`"));
        }
        let shown =
            format!("s3://{}/{}", bucket.name, bucket.prefix).trim_end_matches('/').to_owned();
        let client = Client::new(bucket)
            .map_err(|cause| SourceError::unreachable(Diagnostic::error(&shown, cause)))?;
        let policy = StoredPolicy::new(shown.clone().into(), Objects::new(client, shown.into()));
        Ok(Self { policy, notifier: Notifier::new() })
    }
}

impl Source for S3Source {
    fn connect(&mut self, notifier: Notifier) {
        self.notifier = notifier;
    }

    fn load(&mut self, trigger: Trigger) -> Result<Option<Loaded>, SourceError> {
        self.policy.load(trigger, |due| self.notifier.notify_at(due))
    }
}
