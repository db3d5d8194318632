//! How the workload is put to the gateway: as signed-in users' requests for Maven artifacts.

use std::{
    collections::{HashMap, hash_map::Entry},
    fs,
    rc::Rc,
};

use envoy_types::pb::envoy::service::auth::v3::{
    AttributeContext, CheckRequest, CheckResponse, attribute_context,
};
use prost::Message;
use serde_json::json;
use tempfile::TempDir;
use tonic::Code;

use crate::{
    Result,
    client::{Call, Calls, Rpc, http1},
    credentials::{AUDIENCE, Authority, Credentials, ISSUER},
    pdp::{self, Pdp},
    process::{Process, free_address},
    workload::{Ask, Workload},
};

const USERS: usize = 200;
const REQUESTS_OF_A_USER: usize = 100;

static CHECK: Rpc = Rpc {
    uri: "http://localhost/envoy.service.auth.v3.Authorization/Check",
    decisions: |reply| match CheckResponse::decode(reply)?.status.map(|it| Code::from(it.code)) {
        Some(Code::Ok) => Ok(vec![true]),
        Some(Code::PermissionDenied | Code::Unauthenticated) => Ok(vec![false]),
        other => Err(format!("the check ended with {other:?}").into()),
    },
};

/// What a client sends to a proxy.
#[derive(Clone)]
pub struct Visit {
    pub method: &'static str,
    pub path: String,
    pub credentials: Rc<Credentials>,
    pub is_allowed: bool,
}

impl Visit {
    fn new(ask: &Ask, credentials: Rc<Credentials>) -> Self {
        let method = match ask.action {
            "read" => "GET",
            "write" => "PUT",
            _ => "DELETE",
        };
        let path = format!("/maven/{}/com/acme/app/1.0/app-1.0.jar", ask.repository);
        Self { method, path, credentials, is_allowed: ask.is_allowed }
    }

    /// As nginx asks about it, with the token.
    pub fn forward_auth(&self) -> Call {
        let headers = [
            ("x-forwarded-method", self.method),
            ("x-forwarded-uri", &self.path),
            ("x-forwarded-host", "localhost"),
            ("authorization", &self.credentials.bearer),
        ];
        let request = http1::Request::new("GET", "/auth", &headers, "");
        Call::http1(request, |reply| is_allowed(reply.status), self.is_allowed)
    }

    /// As Envoy asks about it, with the token, but without the attributes that no policy here reads.
    pub fn ext_authz(&self) -> Call {
        let http = attribute_context::HttpRequest {
            method: self.method.into(),
            path: self.path.clone(),
            host: "localhost".into(),
            headers: [("authorization".into(), self.credentials.bearer.clone())].into(),
            ..Default::default()
        };
        let request = Some(attribute_context::Request { http: Some(http), ..Default::default() });
        let attributes = Some(AttributeContext { request, ..Default::default() });
        Call::grpc(&CHECK, &CheckRequest { attributes }, vec![self.is_allowed])
    }
}

pub fn is_allowed(status: u16) -> Option<bool> {
    match status {
        200 => Some(true),
        401 | 403 => Some(false),
        _ => None,
    }
}

pub struct Gateway {
    dir: TempDir,
    pub jwks: String,
    /// In random order. About half are allowed.
    pub visits: Vec<Visit>,
    /// A download that the policy allows.
    pub download: Visit,
    /// The same with wrong credentials, to show that a server verifies them.
    pub impostor: Visit,
}

impl Gateway {
    pub fn new(workload: &Workload) -> Result<Self> {
        let dir = tempfile::tempdir()?;
        let (mut authority, mut enrolled) = (Authority::new(dir.path())?, HashMap::new());
        let groups = workload.asks(USERS, REQUESTS_OF_A_USER);
        let asks: Vec<_> = groups.iter().flat_map(|(_, asks)| asks).collect();
        for ask in &asks {
            if let Entry::Vacant(entry) = enrolled.entry(&ask.user) {
                entry.insert(Rc::new(authority.enrol(&ask.user)?));
            }
        }
        let visit = |ask: &&Ask| Visit::new(ask, Rc::clone(&enrolled[&ask.user]));
        let mut visits: Vec<_> = asks.iter().map(visit).collect();
        fastrand::Rng::with_seed(3).shuffle(&mut visits);

        let read = asks.iter().find(|ask| ask.is_allowed && ask.action == "read");
        let read = read.ok_or("no download is allowed")?;
        let download = visit(read);
        let credentials = Rc::new(download.credentials.spoilt(&read.user)?);
        let impostor = Visit { credentials, is_allowed: false, ..download.clone() };

        let settings = json!({
            "identities": [
                { "type": "htpasswd", "file": "users.htpasswd" },
                { "type": "oidc", "issuer": ISSUER, "audience": AUDIENCE, "jwks_file": "jwks.json" },
            ],
            "mounts": [{ "path": "/maven/", "kind": "files" }],
        });
        fs::write(dir.path().join("gateway.yaml"), serde_yaml::to_string(&settings)?)?;
        fs::write(dir.path().join("users.htpasswd"), &authority.htpasswd)?;
        fs::write(dir.path().join("jwks.json"), &authority.jwks)?;
        Ok(Self { dir, jwks: authority.jwks, visits, download, impostor })
    }

    pub fn calls(&self, call: impl Fn(&Visit) -> Call) -> Calls {
        self.visits.iter().map(call).collect::<Vec<_>>().into()
    }

    /// The process's address is the gateway's port.
    pub async fn start(&self, pdp: &Pdp) -> Result<Process> {
        let (address, mut command) =
            (free_address()?, pdp::serve_command(&pdp.policy, "127.0.0.1:0")?);
        command
            .args(["--gateway-listen", &address, "--gateway"])
            .arg(self.dir.path().join("gateway.yaml"));
        Process::start(&mut command, &address, &self.download.forward_auth()).await
    }
}
