mod anonymous;
mod docker_tokens;
mod edits;
mod endpoints;
mod files;
mod fronts;
mod htpasswd;
mod keys;
mod mapping;
mod passwords;
mod peer;
mod probe;
mod samples;
mod signer;
mod tags;
mod tokens;

use std::{
    process::Command,
    sync::{Arc, Mutex},
};

use base64::prelude::{BASE64_STANDARD, Engine};
use peer::Peer;
use serde_json::Value;
use signer::{Signer, claims};

use crate::support::*;

const HTPASSWD: &str = "identities: [{type: htpasswd, file: users.htpasswd, auth_type: artipie}]\n";
const FILES_MOUNT: &str = "mounts: [{path: /maven/, kind: files}]\n";
const ALL: &str = "permissions: {all_permission: {}}";

struct Gateway {
    dir: Dir,
    server: Server,
    url: String,
    http: reqwest::Client,
}

/// Each user's password is its name backwards.
fn entry(user: &str) -> String {
    format!("{user}:{}\n", bcrypt::hash(user.chars().rev().collect::<String>(), 4).unwrap())
}

/// One guess at this takes many seconds.
fn slow_entry(user: &str) -> String {
    entry(user).replace("$04$", "$17$")
}

fn basic(user: &str, password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
}

fn signed_in(user: &str) -> String {
    basic(user, &user.chars().rev().collect::<String>())
}

impl Gateway {
    /// `root` may do everything, `kim` may read `lib`, and `off` is disabled.
    fn files(config: &str) -> Dir {
        Dir::with(&[
            ("gateway.yaml", config),
            ("users.htpasswd", &["root", "kim", "off", "anonymous"].map(entry).concat()),
            ("p/users/root.yaml", ALL),
            ("p/users/kim.yaml", READS_LIB),
            ("p/users/off.yaml", DISABLED),
        ])
    }

    async fn start(config: &str) -> Self {
        Self::serve(Self::files(config), &[]).await
    }

    async fn serve(dir: Dir, flags: &[&str]) -> Self {
        Self::serve_with(dir, &mut Command::new(BINARY), flags).await
    }

    async fn serve_with(dir: Dir, program: &mut Command, flags: &[&str]) -> Self {
        let (file, log) = (dir.path("gateway.yaml"), dir.path("decisions"));
        let own = ["--gateway", &file, "--gateway-listen", "127.0.0.1:0", "--decision-log", &log];
        let server = Server::spawn(
            program.args(["serve", "--policy", &dir.path("p")]).args(own).args(flags),
        )
        .await;
        let url = format!("http://{}", server.logged_address("gateway port open"));
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        Self { dir, server, url, http }
    }

    /// `request` is a method and a target.
    async fn reply(&self, request: &str, headers: &[(&str, &str)]) -> reqwest::Response {
        let (method, target) = request.split_once(' ').unwrap();
        let described = [("x-forwarded-method", method), ("x-forwarded-uri", target)];
        self.get("/auth", &[&described, headers].concat()).await
    }

    async fn get(&self, path: &str, headers: &[(&str, &str)]) -> reqwest::Response {
        let mut call = self.http.get(format!("{}{path}", self.url));
        for (name, value) in headers {
            call = call.header(*name, value.as_bytes());
        }
        patiently(call.send()).await.unwrap()
    }

    async fn status(&self, request: &str, authorization: &str) -> u16 {
        let header = [("authorization", authorization)];
        self.reply(request, &header[..usize::from(!authorization.is_empty())])
            .await
            .status()
            .as_u16()
    }

    async fn comes_to(&self, status: u16, request: &str, authorization: &str) {
        eventually(&format!("{request} gets {status}"), async || {
            self.status(request, authorization).await == status
        })
        .await;
    }

    fn pdp_status(&self) -> Output {
        pdp(&["status", "--server", &self.server.url()])
    }

    /// Returns all that `status` prints.
    async fn comes_to_be_stale(&self, kind: &str) -> String {
        self.server.metric_reaches(&format!("credentials_stale{{kind=\"{kind}\"}}"), 1.0).await;
        let Output { stdout, stderr, .. } = self.pdp_status().exits(1);
        assert!(
            stdout.contains(&format!("stale: {kind} ")) && !stdout.contains("current"),
            "{stdout}"
        );
        stdout + &stderr
    }

    /// The status of a request, and what it adds to the decision log.
    async fn logged(&self, request: &str, headers: &[(&str, &str)]) -> (u16, Vec<Value>) {
        let trace = format!("{:032x}", fastrand::u128(1..));
        let parent = format!("00-{trace}-{}-01", "1".repeat(16));
        let status =
            self.reply(request, &[headers, &[("traceparent", &parent)]].concat()).await.status();
        let is_written = async || {
            Some(self.dir.read("decisions"))
                .is_some_and(|log| log.contains(&trace) && log.ends_with('\n'))
        };
        eventually("the request is logged", is_written).await;
        let log = self.dir.read("decisions");
        let lines = log.lines().filter(|line| line.contains(&trace));
        (status.as_u16(), lines.map(|line| serde_json::from_str(line).unwrap()).collect())
    }
}
