//! How the workload is put to artifact-pdp.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
    sync::Arc,
};

use prost::Message;
use serde_json::json;
use tempfile::TempDir;

use crate::{
    Result,
    client::{Call, Rpc},
    edits::{States, Switch},
    process::{Process, free_address},
    proto,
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

const SWITCH_FILE: &str = "users/switch.yaml";

pub struct Pdp {
    dir: TempDir,
    policy: PathBuf,
    pub singles: Arc<Vec<Call>>,
    pub batches: Arc<Vec<Call>>,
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
    Ok(())
}

impl Pdp {
    pub fn new(workload: &Workload) -> Result<Self> {
        let dir = tempfile::tempdir()?;
        let policy = dir.path().join("policy");
        write_policy(workload, &policy)?;
        let singles = workload
            .single_asks()
            .into_iter()
            .map(|ask| Call::new(&AUTHORIZE, &request(&ask), vec![ask.is_allowed]));
        let batches = workload.asks(2000, 100).into_iter().map(|(_, asks)| {
            let batch =
                proto::BatchAuthorizeRequest { requests: asks.iter().map(request).collect() };
            Call::new(&BATCH, &batch, asks.iter().map(|ask| ask.is_allowed).collect())
        });
        let switch = Switch {
            file: policy.join(SWITCH_FILE),
            scratch: dir.path().join("scratch"),
            states: States::Texts([false, true].map(switch_text)),
            call: Call::new(&AUTHORIZE, &request(&switch_ask()), vec![false]),
        };
        switch.set(false)?;
        Ok(Self {
            singles: Arc::new(singles.collect()),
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
            let output =
                Command::new(env::var("PDP")?).arg("bundle").arg(&folder.policy).output()?;
            if !output.status.success() {
                return Err(String::from_utf8_lossy(&output.stderr).into());
            }
            Ok(String::from_utf8(output.stdout)?)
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
        let (address, policy) = (free_address()?, self.policy.display().to_string());
        let args = [
            "serve",
            "--policy",
            &policy,
            "--listen",
            &address,
            "--admin-listen",
            "127.0.0.1:0",
            "--log-level",
            "warn",
        ];
        let probe =
            self.singles.iter().find(|call| call.expected == [true]).ok_or("nothing is allowed")?;
        Process::start(&env::var("PDP")?, &[&args, flags].concat(), &address, probe).await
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
