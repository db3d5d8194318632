//! Random edits to the gateway's files, with mistakes among them, against a plain model of who can
//! sign in and of what `status` calls stale.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::json;

use super::*;

const READ: &str = "GET /maven/lib/a";

/// Two htpasswd files, and the key files of two issuers with the same names.
const FILES: [&str; 4] = ["first.htpasswd", "second.htpasswd", "red.json", "blue.json"];
const USERS: [&str; 3] = ["kim", "lee", "sam"];
const VERSIONS: [&str; 2] = ["old", "new"];

/// For each user that a file names, the one password that works, if any. For a key file, each key's
/// name.
type Content = BTreeMap<&'static str, Option<&'static str>>;

#[derive(Default, Debug)]
struct Model {
    /// A file that is missing or broken is not here.
    on_disk: BTreeMap<&'static str, Content>,
    /// Each identity that is in force, with the last good version of its file.
    in_use: BTreeMap<&'static str, Content>,
    is_gateway_file_broken: bool,
}

impl Model {
    fn save(&mut self, file: &'static str, content: Option<Content>) {
        self.on_disk.remove(file);
        if let Some(content) = content {
            self.in_use.entry(file).and_modify(|used| *used = content.clone());
            self.on_disk.insert(file, content);
        }
    }

    fn list(&mut self, files: &[&'static str], is_valid: bool) {
        self.in_use.retain(|file, _| files.contains(file));
        for file in files.iter().filter(|_| is_valid) {
            self.in_use.entry(file).or_insert(self.on_disk.get(file).cloned().unwrap_or_default());
        }
        self.is_gateway_file_broken = !is_valid;
    }

    fn who_can_sign_in(&self) -> BTreeSet<(&'static str, &'static str)> {
        let entry = |file, name| self.in_use.get(file)?.get(name).copied();
        let password = |user| Some((user, FILES[..2].iter().find_map(|file| entry(file, user))??));
        let keys = FILES[2..]
            .iter()
            .flat_map(|file| VERSIONS.map(|key| entry(file, key).map(|_| (*file, key))));
        USERS.into_iter().map(password).chain(keys).flatten().collect()
    }

    fn stale(&self) -> BTreeSet<&'static str> {
        let unread = self.in_use.keys().copied().filter(|file| !self.on_disk.contains_key(file));
        unread.chain(self.is_gateway_file_broken.then_some("gateway.yaml")).collect()
    }
}

struct Trial {
    gateway: Gateway,
    dice: Rng,
    model: Model,
    hashes: BTreeMap<&'static str, String>,
    signers: BTreeMap<&'static str, Signer>,
}

fn gateway_file(files: &[&str]) -> String {
    let identity = |file: &&str| match file.ends_with(".json") {
        true => format!("{{type: oidc, issuer: {file}, audience: registry, jwks_file: {file}}}"),
        false => format!("{{type: htpasswd, file: {file}}}"),
    };
    format!("identities: [{}]\n", files.iter().map(identity).collect::<Vec<_>>().join(", "))
}

impl Trial {
    /// Each version of a file draws a finding that holds `mark`, which shows that it has been read.
    async fn edit(&mut self, mark: usize) {
        let blank_lines = "\n".repeat(mark - 1);
        let (file, content, text) = match self.dice.usize(..6) {
            at @ 0..2 => {
                let (content, lines) = self.passwords();
                (FILES[at], Some(content), format!("{blank_lines}a bad line\n{lines}"))
            }
            at @ 2..4 if self.dice.u8(..4) == 0 => {
                (FILES[at], None, format!("{blank_lines}<html>"))
            }
            at @ 2..4 => {
                let ids: Vec<_> = VERSIONS.into_iter().filter(|_| self.dice.bool()).collect();
                let mut keys: Vec<_> = ids.iter().map(|id| self.signers[id].key()).collect();
                keys.push(json!({"kid": format!(":{mark}:")}));
                let content = ids.into_iter().map(|id| (id, None)).collect();
                (FILES[at], Some(content), json!({"keys": keys}).to_string())
            }
            _ => return self.edit_gateway_file(mark).await,
        };
        if self.model.on_disk.contains_key(file) && self.dice.u8(..5) == 0 {
            self.gateway.dir.remove(file);
            return self.model.save(file, None);
        }
        self.gateway.dir.write_by_rename(file, text);
        self.model.save(file, content);
        if self.model.in_use.contains_key(file) {
            self.is_reported(mark).await;
        }
    }

    fn passwords(&mut self) -> (Content, String) {
        let (mut content, mut lines) = (Content::new(), String::new());
        for _ in 0..self.dice.usize(..5) {
            let user = self.dice.choice(USERS).unwrap();
            let password = self.dice.choice(VERSIONS).filter(|_| self.dice.u8(..5) != 0);
            lines += &format!("{user}:{}\n", password.map_or("$2y$cut", |it| &self.hashes[it]));
            let is_another = content.get(user).is_some_and(|earlier| *earlier != password);
            content.insert(user, password.filter(|_| !is_another));
        }
        (content, lines)
    }

    async fn edit_gateway_file(&mut self, mark: usize) {
        let files: Vec<_> = FILES.into_iter().filter(|_| self.dice.u8(..4) != 0).collect();
        let head = "\n".repeat(mark - 2) + &gateway_file(&files);
        let mounts =
            format!("mounts: [{{path: /maven/, kind: files}}, {{path: /{mark}/, kind: files}}]");
        let write =
            |text: &str| self.gateway.dir.write_by_rename("gateway.yaml", head.clone() + text);
        match self.dice.u8(..4) {
            0 => {
                write("mounts: ]");
                self.model.is_gateway_file_broken = true;
            }
            1 => {
                write(&mounts.replacen("kind", "knid", 1));
                self.model.list(&files, false);
            }
            _ => {
                write(&mounts);
                self.model.list(&files, true);
                return self.gateway.comes_to(401, &format!("GET /{mark}/lib/a"), "").await;
            }
        }
        self.is_reported(mark).await;
    }

    async fn credentials(&self) -> Vec<proto::CredentialStatus> {
        let mut client = self.gateway.server.client.clone();
        let reply = client.get_policy_status(proto::GetPolicyStatusRequest {});
        patiently(reply).await.unwrap().into_inner().credentials
    }

    async fn is_reported(&self, mark: usize) {
        let has_mark = |it: &proto::Diagnostic| {
            it.line as usize == mark || it.message.contains(&format!(":{mark}:"))
        };
        let shows =
            async || self.credentials().await.iter().any(|it| it.diagnostics.iter().any(has_mark));
        eventually(&format!("edit {mark} is read"), shows).await;
    }

    async fn compare(&self, context: &str) {
        let is_settled = async || {
            let stale: Vec<_> =
                self.credentials().await.into_iter().filter(|it| it.stale).collect();
            let is_unread = |it: &proto::CredentialStatus| {
                it.diagnostics[0].message.contains("not been read yet")
            };
            !stale.iter().any(is_unread)
                && self.model.stale()
                    == stale.iter().map(|it| it.name.rsplit('/').next().unwrap()).collect()
        };
        eventually(&format!("{context}: status is that of {:?}", self.model), is_settled).await;

        let mut signed_in = BTreeSet::new();
        for (name, version) in
            USERS.iter().chain(&FILES[2..]).flat_map(|name| VERSIONS.map(|it| (*name, it)))
        {
            let authorization = match USERS.contains(&name) {
                true => basic(name, version),
                false => self.signers[version].bearer(&claims(name, json!({}))),
            };
            if [200, 403].contains(&self.gateway.status(READ, &authorization).await) {
                signed_in.insert((name, version));
            }
        }
        assert_eq!(signed_in, self.model.who_can_sign_in(), "{context}: {:?}", self.model);
    }
}

/// Returns how many credentials an edit withdrew while some file was stale.
async fn run_trial(seed: u64) -> usize {
    let mut trial = Trial {
        gateway: Gateway::start(&(gateway_file(&FILES) + FILES_MOUNT)).await,
        dice: Rng::with_seed(seed),
        model: Model::default(),
        hashes: VERSIONS.map(|password| (password, bcrypt::hash(password, 4).unwrap())).into(),
        signers: VERSIONS.map(|id| (id, Signer::new(id))).into(),
    };
    trial.model.list(&FILES, true);
    let mut withdrawn = 0;
    // Marks are further apart than a file has lines.
    for mark in (100..250).step_by(10) {
        let before = trial.model.who_can_sign_in();
        trial.edit(mark).await;
        trial.compare(&format!("seed {seed}, edit {mark}")).await;
        if !trial.model.stale().is_empty() {
            withdrawn += before.difference(&trial.model.who_can_sign_in()).count();
        }
    }
    withdrawn
}

#[tokio::test]
async fn who_can_sign_in_follows_a_plain_model() {
    // Each edit waits about a second for its file to settle, so the trials run side by side.
    let trials = tokio::task::LocalSet::new();
    let running: Vec<_> = (0..8).map(|seed| trials.spawn_local(run_trial(seed))).collect();
    let mut withdrawn = 0;
    for trial in running {
        withdrawn += trials.run_until(trial).await.unwrap();
    }
    assert!(withdrawn >= 10, "only {withdrawn} credentials were withdrawn beside a mistake");
}
