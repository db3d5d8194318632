//! How the workload is put to artifact-pdp.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::Arc,
    time::Duration,
};

use prost::Message;
use serde_json::json;
use tempfile::TempDir;

use crate::{
    Result,
    client::{Call, Calls, Rpc, first_allowed, grpc},
    machine::Core,
    process::{Process, free_address, output_of, program},
    proto,
    switch::{States, Switch},
    workload::{Ask, Workload},
};

static AUTHORIZE: Rpc = Rpc {
    uri: "http://localhost/artifactpdp.v1.PolicyService/Authorize",
    decisions: |reply| Ok(vec![proto::AuthorizeResponse::decode(reply)?.allowed]),
};

static BATCH: Rpc = Rpc {
    uri: "http://localhost/artifactpdp.v1.PolicyService/BatchAuthorize",
    decisions: |reply| {
        Ok(proto::BatchAuthorizeResponse::decode(reply)?
            .results
            .iter()
            .map(|result| result.allowed)
            .collect())
    },
};

const WATCH: &str = "http://localhost/artifactpdp.v1.PolicyService/WatchPolicy";

const SWITCH_FILE: &str = "users/switch.yaml";

pub struct Pdp {
    dir: TempDir,
    pub policy: PathBuf,
    pub singles: Calls,
    pub batches: Calls,
    pub switch: Switch,
}

fn request(ask: &Ask) -> proto::AuthorizeRequest {
    proto::AuthorizeRequest {
        subject: Some(proto::Subject {
            user: ask.user.to_string(),
            auth_type: "github".into(),
            roles: Vec::new(),
        }),
        resource: Some(proto::Resource {
            r#type: ask.kind.into(),
            repository: ask.repository.to_string(),
            image: ask.image.to_string(),
        }),
        action: ask.action.into(),
        explain: false,
    }
}

pub fn authorize(ask: &Ask) -> Call {
    Call::grpc(&AUTHORIZE, &request(ask), vec![ask.is_allowed])
}

/// A denied request, repeated. Its roles have one letter, so that a million fit a message.
pub fn batch_of_roles(requests: usize, roles_each: usize) -> Call {
    let mut one = request(&Ask { user: "stranger".into(), ..switch_ask() });
    one.subject.get_or_insert_default().roles = vec!["r".into(); roles_each];
    let batch = proto::BatchAuthorizeRequest { requests: vec![one; requests] };
    Call::grpc(&BATCH, &batch, vec![false; requests])
}

pub fn serve_command(policy: &Path, address: &str) -> Result<Command> {
    let mut command = Core::Servers.command(program("PDP")?);
    command.args(["serve", "--listen", address, "--policy"]).arg(policy);
    command.args(["--admin-listen", "127.0.0.1:0", "--log-level", "error"]);
    Ok(command)
}

pub fn write_policy(workload: &Workload, folder: &Path) -> Result<()> {
    for (section, holders) in [("users", &workload.users), ("roles", &workload.roles)] {
        fs::create_dir_all(folder.join(section))?;
        for holder in holders {
            let mut document = json!({});
            if !holder.roles.is_empty() {
                document["roles"] =
                    holder.roles.iter().map(|role| workload.roles[*role].name.as_str()).collect();
            }
            for grant in &holder.grants {
                let keys = ["permissions", grant.kind, &grant.repository, &grant.image]
                    .into_iter()
                    .filter(|key| !key.is_empty());
                *keys.fold(&mut document, |node, key| &mut node[key]) = json!(grant.actions);
            }
            fs::write(
                folder.join(format!("{section}/{}.yaml", holder.name)),
                serde_yaml::to_string(&document)?,
            )?;
        }
    }
    // Otherwise the kernel would write them out during a measurement.
    Ok(rustix::fs::syncfs(fs::File::open(folder)?)?)
}

impl Pdp {
    pub fn new(workload: &Workload) -> Result<Self> {
        let dir = tempfile::tempdir()?;
        let policy = dir.path().join("policy");
        write_policy(workload, &policy)?;
        let singles = workload.single_asks().iter().map(authorize).collect();
        let batches = workload.asks(2000, 100).into_iter().map(|(_, asks)| {
            let batch =
                proto::BatchAuthorizeRequest { requests: asks.iter().map(request).collect() };
            Call::grpc(&BATCH, &batch, asks.iter().map(|ask| ask.is_allowed).collect())
        });
        let switch = Switch {
            file: policy.join(SWITCH_FILE),
            scratch: dir.path().join("scratch"),
            states: States::Texts([false, true].map(switch_text)),
            call: authorize(&switch_ask()),
            watch: Some(grpc::Request::new(WATCH, &proto::WatchPolicyRequest {})),
            pause_spread: Duration::from_millis(100),
        };
        switch.set(false)?;
        Ok(Self {
            singles: Arc::new(singles),
            batches: Arc::new(batches.collect()),
            switch,
            policy,
            dir,
        })
    }

    /// The policy as one file, which each edit replaces.
    pub fn bundled(workload: &Workload) -> Result<Self> {
        let folder = Self::new(workload)?;
        let bundle = |is_allowed| -> Result<String> {
            folder.switch.set(is_allowed)?;
            let mut command = Command::new(program("PDP")?);
            Ok(String::from_utf8(output_of(command.arg("bundle").arg(&folder.policy))?)?)
        };
        let states = States::Texts([bundle(false)?, bundle(true)?]);
        folder.replaced_whole("policy.yaml", states)
    }

    /// The policy as a link, which each edit points at another tree, as git-sync does.
    pub fn swapped(workload: &Workload) -> Result<Self> {
        let folder = Self::new(workload)?;
        let allowing = folder.dir.path().join("allowing");
        write_policy(workload, &allowing)?;
        fs::write(allowing.join(SWITCH_FILE), switch_text(true))?;
        let states = States::LinksTo([folder.policy.clone(), allowing]);
        folder.replaced_whole("current", states)
    }

    fn replaced_whole(self, name: &str, states: States) -> Result<Self> {
        let policy = self.dir.path().join(name);
        let switch = Switch { file: policy.clone(), states, ..self.switch };
        switch.set(false)?;
        Ok(Self { policy, switch, ..self })
    }

    pub async fn start(&self, flags: &[&str]) -> Result<Process> {
        let (address, probe) = (free_address()?, first_allowed(&self.singles)?);
        Process::start(serve_command(&self.policy, &address)?.args(flags), &address, probe).await
    }

    /// The same work for the load's core, where the server does not look.
    pub fn unwatched_switch(&self) -> Switch {
        Switch { file: self.dir.path().join("unwatched"), ..self.switch.clone() }
    }
}

fn switch_text(is_allowed: bool) -> String {
    let action = if is_allowed { "read" } else { "write" };
    format!("permissions:\n  adapter_basic_permissions:\n    switch: [{action}]\n")
}

pub fn switch_ask() -> Ask {
    Ask {
        user: "switch".into(),
        kind: "adapter_basic_permissions",
        repository: "switch".into(),
        image: "".into(),
        action: "read",
        is_allowed: false,
    }
}
