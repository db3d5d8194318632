//! Asks a policy on disk or a running server, with the same messages either way.

use std::path::PathBuf;

use tonic::{Code, Status};

use super::{
    output::{Failure, Format},
    remote::{ConnectionArgs, Remote, SERVER_HELP},
    sources::{Location, Sources},
};
use crate::{
    policy::Snapshot,
    server::{
        answers,
        proto::{self, policy_service_client::PolicyServiceClient},
    },
};

/// How often a listing starts again because the policy changed between its pages.
const MAX_RESTARTS: usize = 5;

const PAGE_SIZE: i32 = 10_000;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("backend").required(true).args(["policy", "config", "server"])))]
pub(super) struct BackendArgs {
    /// A policy folder or bundle
    #[arg(long, value_name = "PATH")]
    policy: Option<PathBuf>,
    /// Artipie's main configuration, in place of --policy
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

impl Backend {
    pub(super) fn authorize(
        &self,
        request: proto::AuthorizeRequest,
    ) -> Result<proto::AuthorizeResponse, Status> {
        match self {
            Self::Local(snapshot) => answers::authorize(snapshot, &request),
            Self::Remote(remote) => remote.call(request, async |channel, call| {
                PolicyServiceClient::new(channel).authorize(call).await
            }),
        }
    }

    /// Every page, as one reply.
    pub(super) fn list_permissions(
        &self,
        query: &proto::ListPermissionsRequest,
    ) -> Result<proto::ListPermissionsResponse, Status> {
        every_page(|whole: &mut proto::ListPermissionsResponse, page_token| {
            let request =
                proto::ListPermissionsRequest { page_token, page_size: PAGE_SIZE, ..query.clone() };
            let mut page = match self {
                Self::Local(snapshot) => answers::list_permissions(snapshot, &request),
                Self::Remote(remote) => remote.call(request, async |channel, call| {
                    PolicyServiceClient::new(channel).list_permissions(call).await
                }),
            }?;
            whole.permissions.append(&mut page.permissions);
            *whole = proto::ListPermissionsResponse {
                permissions: std::mem::take(&mut whole.permissions),
                ..page
            };
            Ok(whole.next_page_token.clone())
        })
    }

    /// Every page, as one reply.
    pub(super) fn list_subjects(
        &self,
        query: &proto::ListSubjectsRequest,
    ) -> Result<proto::ListSubjectsResponse, Status> {
        every_page(|whole: &mut proto::ListSubjectsResponse, page_token| {
            let request =
                proto::ListSubjectsRequest { page_token, page_size: PAGE_SIZE, ..query.clone() };
            let page = match self {
                Self::Local(snapshot) => answers::list_subjects(snapshot, &request),
                Self::Remote(remote) => remote.call(request, async |channel, call| {
                    PolicyServiceClient::new(channel).list_subjects(call).await
                }),
            }?;
            whole.users.extend(page.users);
            whole.auth_types.extend(page.auth_types);
            whole.revision = page.revision;
            Ok(page.next_page_token)
        })
    }
}

/// `add_page` adds the page of a token to the whole, and returns the next token.
fn every_page<T: Default>(
    add_page: impl Fn(&mut T, String) -> Result<String, Status>,
) -> Result<T, Status> {
    let (mut whole, mut token, mut restarts) = (T::default(), String::new(), 0);
    loop {
        match add_page(&mut whole, token) {
            Ok(next) if next.is_empty() => return Ok(whole),
            Ok(next) => token = next,
            Err(status) if status.code() == Code::Aborted && restarts < MAX_RESTARTS => {
                (whole, token, restarts) = (T::default(), String::new(), restarts + 1);
            }
            Err(status) => return Err(status),
        }
    }
}
