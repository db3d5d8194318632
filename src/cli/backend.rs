//! Asks a policy on disk or a running server, with the same answers either way.

use std::path::PathBuf;

use super::{
    output::{Failure, Format},
    remote::{ConnectionArgs, PageError, Remote, SERVER_HELP},
    sources::{Location, Sources},
};
use crate::{
    policy::{Decision, Explanation, Permissions, Request, Snapshot, Subjects},
    service::{Error, Page, PageRequest, answers},
};

/// How often a listing starts again because the policy changed between its pages.
const MAX_RESTARTS: usize = 5;

const PAGE_SIZE: i32 = 10_000;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("backend").required(true).args(["policy", "config", "server"])))]
pub(super) struct BackendArgs {
    /// A policy folder or bundle, on disk or as s3://BUCKET/PREFIX
    #[arg(long, value_name = "PATH")]
    policy: Option<PathBuf>,
    /// Artipie's or Pantera's main configuration, in place of --policy
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[arg(long, value_name = "URL", help = SERVER_HELP)]
    server: Option<String>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: Format,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub(super) enum Backend {
    Local(Box<Snapshot>),
    Remote(Box<Remote>),
}

impl BackendArgs {
    pub(super) fn open(&self, sources: &Sources) -> Result<Backend, Failure> {
        if let Some(url) = &self.server {
            return Ok(Backend::Remote(self.connection.connect(url)?.into()));
        }
        let location = Location { policy: self.policy.as_deref(), config: self.config.as_deref() };
        Ok(Backend::Local(Snapshot::new(sources.policy(location)?).into()))
    }
}

/// A decision with its evidence.
pub(super) struct Verdict {
    pub(super) decision: Decision,
    pub(super) explanation: Explanation,
    pub(super) revision: String,
}

impl Backend {
    pub(super) fn authorize(&self, request: Request<'_>) -> Result<Verdict, Failure> {
        let (decision, explanation, revision) = match self {
            Self::Remote(remote) => remote.authorize(request)?,
            Self::Local(snapshot) => {
                let answer = answers::authorize(snapshot, Request { explain: true, ..request });
                let answer = answer.map_err(Failure::new)?;
                (
                    answer.decision,
                    *answer.explanation.unwrap_or_default(),
                    snapshot.revision().into(),
                )
            }
        };
        Ok(Verdict { decision, explanation, revision })
    }

    pub(super) fn list_permissions(
        &self,
        request: Request<'_>,
    ) -> Result<Page<Permissions>, Failure> {
        every_page(
            |page| match self {
                Self::Local(snapshot) => Ok(answers::list_permissions(snapshot, request, page)?),
                Self::Remote(remote) => remote.list_permissions(request, page),
            },
            |whole, next| whole.permissions.extend(next.permissions),
        )
    }

    pub(super) fn list_subjects(&self, request: Request<'_>) -> Result<Page<Subjects>, Failure> {
        every_page(
            |page| match self {
                Self::Local(snapshot) => Ok(answers::list_subjects(snapshot, request, page)?),
                Self::Remote(remote) => remote.list_subjects(request, page),
            },
            |whole, next| {
                whole.users.extend(next.users);
                whole.auth_types.extend(next.auth_types);
            },
        )
    }
}

/// A whole listing, as one page.
fn every_page<T>(
    fetch: impl Fn(PageRequest<'_>) -> Result<Page<T>, PageError>,
    append: impl Fn(&mut T, T),
) -> Result<Page<T>, Failure> {
    let attempt = || {
        let mut whole = fetch(PageRequest { size: PAGE_SIZE, token: "" })?;
        while !whole.next_token.is_empty() {
            let next = fetch(PageRequest { size: PAGE_SIZE, token: &whole.next_token })?;
            append(&mut whole.content, next.content);
            whole.next_token = next.next_token;
        }
        Ok(whole)
    };
    for _ in 0..=MAX_RESTARTS {
        match attempt() {
            Ok(whole) => return Ok(whole),
            Err(PageError::Other(failure)) => return Err(failure),
            Err(PageError::PolicyChanged) => {}
        }
    }
    Err(Failure::new(Error::PolicyChanged))
}
