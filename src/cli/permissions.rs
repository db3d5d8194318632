//! `permissions`: what a user may do, and through which role.

use serde_json::json;

use super::{
    Answer, Outcome, Sources,
    backend::BackendArgs,
    output::{self, name, names, permission_json, table},
    question::{ResourceArgs, SubjectArgs},
};
use crate::{
    policy::{Permission, Permissions},
    service::Page,
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    filter: ResourceArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: Args, sources: &Sources) -> Outcome {
    let request = args.subject.asking(args.filter.filter());
    let Page { content: listing, revision, .. } =
        args.backend.open(sources)?.list_permissions(request)?;
    let json = || {
        json!({
            "permissions": listing.permissions.iter().map(permission_json).collect::<Vec<_>>(),
            "all_permission": listing.all_permission,
            "roles": listing.roles,
            "disabled": listing.disabled,
            "revision": revision,
        })
    };
    output::print_as(args.backend.format, || text(&listing), json)?;
    Ok(Answer::Yes)
}

fn text(listing: &Permissions) -> String {
    if listing.disabled {
        return "no permissions: the user is disabled, or its file has an error\n".to_owned();
    }
    if listing.permissions.is_empty() {
        return "no permissions\n".to_owned();
    }
    let row = |permission: &Permission| {
        let key = |text: &str| if text.is_empty() { String::new() } else { name(text) };
        [
            key(&permission.permission_type),
            key(&permission.repository),
            key(&permission.image),
            names(&permission.actions),
            names(&permission.sources),
        ]
    };
    let rows = table(
        ["TYPE", "REPOSITORY", "IMAGE", "ACTIONS", "THROUGH"],
        listing.permissions.iter().map(row).collect(),
    );
    if listing.all_permission {
        format!("all_permission: the user may do everything\n{rows}")
    } else {
        rows
    }
}
