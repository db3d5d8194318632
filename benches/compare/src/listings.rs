//! The two listings, a page at a time, at the default page size.

use prost::Message;

use crate::{
    Result,
    client::grpc::{Connection, Request},
    proto,
    shapes::KIND,
};

const SUBJECTS: &str = "http://localhost/artifactpdp.v1.PolicyService/ListSubjects";
const PERMISSIONS: &str = "http://localhost/artifactpdp.v1.PolicyService/ListPermissions";

pub enum Listing {
    ReadersOf(String),
    RepositoriesOf(String),
}

pub struct Page {
    pub names: Vec<String>,
    next_token: String,
}

impl Listing {
    pub fn request(&self, page_token: String) -> Request {
        match self {
            Self::ReadersOf(repository) => {
                let resource = proto::Resource {
                    r#type: KIND.into(),
                    repository: repository.clone(),
                    image: String::new(),
                };
                let request = proto::ListSubjectsRequest {
                    resource: Some(resource),
                    action: "read".into(),
                    page_size: 0,
                    page_token,
                };
                Request::new(SUBJECTS, &request)
            }
            Self::RepositoriesOf(user) => {
                let subject = Some(proto::Subject { user: user.clone(), ..Default::default() });
                Request::new(
                    PERMISSIONS,
                    &proto::ListPermissionsRequest { subject, page_token, ..Default::default() },
                )
            }
        }
    }

    pub async fn page(&self, connection: &mut Connection, token: String) -> Result<Page> {
        let reply = connection.call(&self.request(token)).await?;
        Ok(match self {
            Self::ReadersOf(_) => {
                let page = proto::ListSubjectsResponse::decode(reply)?;
                Page { names: page.users, next_token: page.next_page_token }
            }
            Self::RepositoriesOf(_) => {
                let page = proto::ListPermissionsResponse::decode(reply)?;
                let names =
                    page.permissions.into_iter().filter_map(|it| Some(it.resource?.repository));
                Page { names: names.collect(), next_token: page.next_page_token }
            }
        })
    }

    pub async fn all_pages(&self, connection: &mut Connection) -> Result<Vec<String>> {
        let (mut names, mut token) = (Vec::new(), String::new());
        loop {
            let page = self.page(connection, token).await?;
            names.extend(page.names);
            token = page.next_token;
            if token.is_empty() {
                return Ok(names);
            }
        }
    }
}
