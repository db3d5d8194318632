//! How a workload is put to the gateway: as signed-in users' requests for artifacts or images.

use std::{
    collections::{HashMap, hash_map::Entry},
    fs,
    rc::Rc,
};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{
    Result,
    client::{Call, Calls, http1},
    credentials::{AUDIENCE, Authority, ISSUER},
    pdp::{self, Pdp},
    process::{Process, free_address},
    visit::Visit,
    workload::{Ask, Workload},
};

const USERS: usize = 200;
const REQUESTS_OF_A_USER: usize = 100;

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
    /// `is_wanted` picks the requests that become visits.
    pub fn new(workload: &Workload, is_wanted: fn(&&Ask) -> bool) -> Result<Self> {
        let dir = tempfile::tempdir()?;
        let (mut authority, mut enrolled) = (Authority::new(dir.path())?, HashMap::new());
        let groups = workload.asks(USERS, REQUESTS_OF_A_USER);
        let asks: Vec<_> = groups.iter().flat_map(|(_, asks)| asks).filter(is_wanted).collect();
        for ask in &asks {
            if let Entry::Vacant(entry) = enrolled.entry(&ask.user) {
                entry.insert(Rc::new(authority.enrol(&ask.user)?));
            }
        }
        let visit = |ask: &&Ask| Visit::new(ask, Rc::clone(&enrolled[&ask.user]));
        let mut visits: Vec<_> = asks.iter().map(visit).collect();
        fastrand::Rng::with_seed(3).shuffle(&mut visits);

        let read = asks.iter().find(|ask| ask.is_allowed && ["read", "pull"].contains(&ask.action));
        let read = read.ok_or("no download is allowed")?;
        let download = visit(read);
        let credentials = Rc::new(download.credentials.spoilt(&read.user)?);
        let impostor = Visit { credentials, is_allowed: false, ..download.clone() };

        let settings = json!({
            "identities": [
                { "type": "htpasswd", "file": "users.htpasswd" },
                { "type": "oidc", "issuer": ISSUER, "audience": AUDIENCE, "jwks_file": "jwks.json" },
            ],
            "mounts": [
                { "path": "/maven/", "kind": "files" },
                { "path": "/v2/", "kind": "oci", "token_url": "http://127.0.0.1/token" },
            ],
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
        let probe = self.download.forward_auth(&self.download.credentials.bearer);
        Process::start(&mut command, &address, &probe).await
    }

    /// For each user's Basic credentials, the `Authorization` that Docker would go on with.
    pub async fn docker_tokens(&self, server: &Process) -> Result<HashMap<&str, String>> {
        let mut connection = http1::Connection::open(&server.address).await?;
        let mut tokens = HashMap::new();
        for basic in self.visits.iter().map(|visit| visit.credentials.basic.as_str()) {
            if let Entry::Vacant(entry) = tokens.entry(basic) {
                let request = http1::Request::new("GET", "/token", &[("authorization", basic)], "");
                let reply: Value = serde_json::from_slice(connection.call(&request).await?.body)?;
                entry.insert(format!("Bearer {}", reply["token"].as_str().ok_or("no token")?));
            }
        }
        Ok(tokens)
    }
}
