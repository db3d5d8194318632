//! How the workload is put to Cerbos: one resource policy for each repository.
//!
//! Cerbos stores no users, so each request carries the user's roles, and a user's own grants go
//! to a role of the user's name.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    sync::Arc,
    time::Duration,
};

use prost::Message;
use serde_json::json;
use tempfile::TempDir;

use crate::{
    Result,
    client::{Call, Calls, Rpc, first_allowed},
    machine::Core,
    pdp::switch_ask,
    process::{Process, free_address, program},
    switch::{States, Switch},
    workload::{Ask, Holder, Workload},
};

const EFFECT_ALLOW: i32 = 1;
const RELOAD_TIMER: Duration = Duration::from_secs(2);

static CHECK: Rpc = Rpc {
    uri: "http://localhost/cerbos.svc.v1.CerbosService/CheckResources",
    decisions: |reply| {
        Ok(CheckResponse::decode(reply)?
            .results
            .iter()
            .map(|result| result.actions.values().eq([&EFFECT_ALLOW]))
            .collect())
    },
};

#[derive(Message)]
struct CheckRequest {
    #[prost(message, tag = "3")]
    principal: Option<Principal>,
    #[prost(message, repeated, tag = "4")]
    resources: Vec<ResourceEntry>,
}

#[derive(Message)]
struct Principal {
    #[prost(string, tag = "1")]
    id: String,
    #[prost(string, repeated, tag = "3")]
    roles: Vec<String>,
}

#[derive(Message)]
struct ResourceEntry {
    #[prost(string, repeated, tag = "1")]
    actions: Vec<String>,
    #[prost(message, tag = "2")]
    resource: Option<Resource>,
}

#[derive(Message)]
struct Resource {
    #[prost(string, tag = "1")]
    kind: String,
    #[prost(string, tag = "3")]
    id: String,
}

#[derive(Message)]
struct CheckResponse {
    #[prost(message, repeated, tag = "2")]
    results: Vec<ResultEntry>,
}

#[derive(Message)]
struct ResultEntry {
    #[prost(map = "string, int32", tag = "2")]
    actions: HashMap<String, i32>,
}

pub struct Cerbos {
    dir: TempDir,
    pub singles: Calls,
    pub batches: Calls,
    pub switch: Switch,
}

type RolesByAction<'a> = BTreeMap<&'a str, Vec<&'a str>>;

/// Who may do each action, for each repository. Cedar's entities are made from this too.
pub fn holders_by_repository(workload: &Workload) -> BTreeMap<&str, RolesByAction<'_>> {
    let mut repositories: BTreeMap<&str, RolesByAction<'_>> = BTreeMap::new();
    for holder in workload.users.iter().chain(&workload.roles) {
        for grant in &holder.grants {
            for action in grant.actions {
                repositories
                    .entry(&grant.repository)
                    .or_default()
                    .entry(action)
                    .or_default()
                    .push(&holder.name);
            }
        }
    }
    repositories
}

fn resource_policy(repository: &str, roles: &RolesByAction<'_>) -> String {
    let rules: Vec<_> = roles.iter().map(|(action, roles)| json!({ "actions": [action], "effect": "EFFECT_ALLOW", "roles": roles })).collect();
    json!({ "apiVersion": "api.cerbos.dev/v1", "resourcePolicy": { "version": "default", "resource": repository, "rules": rules } }).to_string()
}

fn call(workload: &Workload, user: &Holder, asks: &[Ask]) -> Call {
    let mut roles: Vec<_> = user
        .roles
        .iter()
        .map(|role| workload.roles[*role].name.clone())
        .chain([user.name.clone()])
        .collect();
    roles.sort();
    roles.dedup();
    let entry = |ask: &Ask| ResourceEntry {
        actions: vec![ask.action.into()],
        resource: Some(Resource { kind: ask.repository.to_string(), id: "1".into() }),
    };
    let request = CheckRequest {
        principal: Some(Principal { id: user.name.clone(), roles }),
        resources: asks.iter().map(entry).collect(),
    };
    Call::grpc(&CHECK, &request, asks.iter().map(|ask| ask.is_allowed).collect())
}

impl Cerbos {
    pub fn new(workload: &Workload) -> Result<Self> {
        let dir = tempfile::tempdir()?;
        fs::create_dir(dir.path().join("policy"))?;
        for (repository, roles) in holders_by_repository(workload) {
            fs::write(
                dir.path().join(format!("policy/{repository}.json")),
                resource_policy(repository, &roles),
            )?;
        }
        let calls = |groups, size| {
            Arc::new(
                workload
                    .asks(groups, size)
                    .iter()
                    .map(|(user, asks)| call(workload, user, asks))
                    .collect(),
            )
        };
        let switch = Switch {
            file: dir.path().join("policy/switch.json"),
            scratch: dir.path().join("scratch"),
            states: States::Texts(
                ["write", "read"]
                    .map(|action| resource_policy("switch", &[(action, vec!["switch"])].into())),
            ),
            call: call(
                workload,
                &Holder { name: "switch".into(), roles: Vec::new(), grants: Vec::new() },
                &[switch_ask()],
            ),
            watch: None,
            pause_spread: RELOAD_TIMER,
        };
        switch.set(false)?;
        Ok(Self { singles: calls(100_000, 1), batches: calls(2000, 100), switch, dir })
    }

    pub async fn start(&self) -> Result<Process> {
        let (address, file) = (free_address()?, self.dir.path().join("config.yaml"));
        let config = json!({
            "server": { "grpcListenAddr": address, "httpListenAddr": free_address()?, "requestLimits": { "maxResourcesPerRequest": 100 } },
            "storage": { "driver": "disk", "disk": { "directory": self.dir.path().join("policy"), "watchForChanges": true } },
            "compile": { "cacheSize": 4096 },
            "telemetry": { "disabled": true },
        });
        fs::write(&file, config.to_string())?;
        let mut command = Core::Servers.command(program("CERBOS")?);
        command.args(["server", "--log-level=error", "--config"]).arg(file);
        command.env("CERBOS_NO_TELEMETRY", "1");
        Process::start(&mut command, &address, first_allowed(&self.singles)?).await
    }
}
