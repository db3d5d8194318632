//! The flags that describe a request.

use clap::builder::PossibleValuesParser;

use crate::policy::{PermissionType, Request};

#[derive(clap::Args)]
pub(super) struct SubjectArgs {
    /// The authenticated user [default: a request without credentials]
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// How the user signed in, such as `github`; it selects the default role
    #[arg(long, value_name = "TYPE")]
    auth_type: Option<String>,
    /// A role that the registry supplies, such as a directory's group; repeat it for several
    #[arg(long = "role", value_name = "NAME", requires = "user")]
    roles: Vec<String>,
}

impl SubjectArgs {
    /// `request`, as this subject asks it.
    pub(super) fn asking<'a>(&'a self, request: Request<'a>) -> Request<'a> {
        Request {
            user: or_empty(&self.user),
            auth_type: or_empty(&self.auth_type),
            roles: &self.roles,
            ..request
        }
    }
}

fn or_empty(flag: &Option<String>) -> &str {
    flag.as_deref().unwrap_or_default()
}

#[derive(clap::Args)]
pub(super) struct ResourceArgs {
    /// The permission type. For a decision, the default is docker_repository_permissions with
    /// --image, and adapter_basic_permissions without it
    #[arg(long = "type", value_name = "TYPE", value_parser = PossibleValuesParser::new(PermissionType::names()))]
    permission_type: Option<String>,
    /// The repository, for the adapter and Docker types
    #[arg(long, value_name = "NAME")]
    repository: Option<String>,
    /// The image, for docker_repository_permissions
    #[arg(long, value_name = "NAME")]
    image: Option<String>,
}

impl ResourceArgs {
    /// The flags as a filter. One that is left out matches everything.
    pub(super) fn filter(&self) -> Request<'_> {
        Request {
            permission_type: or_empty(&self.permission_type),
            repository: or_empty(&self.repository),
            image: or_empty(&self.image),
            ..Request::default()
        }
    }
}

#[derive(clap::Args)]
pub(super) struct QuestionArgs {
    #[command(flatten)]
    resource: ResourceArgs,
    /// The action, such as `read` or `deploy`
    #[arg(long, required = true)]
    action: Option<String>,
}

impl QuestionArgs {
    pub(super) fn request(&self) -> Request<'_> {
        let implied = PermissionType::implied(!or_empty(&self.resource.image).is_empty());
        let permission_type = self.resource.permission_type.as_deref().unwrap_or(implied.name());
        Request { permission_type, action: or_empty(&self.action), ..self.resource.filter() }
    }
}
