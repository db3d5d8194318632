//! The flags that spell a request.

use clap::builder::PossibleValuesParser;

use crate::{policy::PermissionType, server::proto};

#[derive(clap::Args)]
pub(super) struct SubjectArgs {
    /// The authenticated user [default: a request without credentials]
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// How the user signed in, such as `github`; it selects the default role
    #[arg(long, value_name = "TYPE")]
    auth_type: Option<String>,
}

impl From<SubjectArgs> for proto::Subject {
    fn from(args: SubjectArgs) -> Self {
        Self { user: args.user.unwrap_or_default(), auth_type: args.auth_type.unwrap_or_default() }
    }
}

#[derive(clap::Args)]
pub(super) struct ResourceArgs {
    /// The permission type; a question without it is about adapter_basic_permissions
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
    /// What is left out keeps everything.
    pub(super) fn into_filter(self) -> proto::Resource {
        proto::Resource {
            r#type: self.permission_type.unwrap_or_default(),
            repository: self.repository.unwrap_or_default(),
            image: self.image.unwrap_or_default(),
        }
    }
}

#[derive(clap::Args)]
pub(super) struct QuestionArgs {
    #[command(flatten)]
    resource: ResourceArgs,
    /// The action, such as `read` or `deploy`
    #[arg(long)]
    action: String,
}

impl QuestionArgs {
    pub(super) fn into_parts(self) -> (proto::Resource, String) {
        let Self { mut resource, action } = self;
        resource
            .permission_type
            .get_or_insert_with(|| PermissionType::AdapterBasic.name().to_owned());
        (resource.into_filter(), action)
    }
}
