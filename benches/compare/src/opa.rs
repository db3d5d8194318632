//! How the workload is put to OPA: through its REST data API, as it has no gRPC of its own.

use std::fs;

use serde_json::{Value, json};

use crate::{
    Result,
    client::{Call, Calls, first_allowed, http1},
    credentials::{AUDIENCE, ISSUER},
    machine::Core,
    process::{Process, free_address, program},
    visit::Visit,
    workload::{Ask, Workload},
};

/// OPA remembers no verified token unless this is set.
const TOKEN_CACHE: &str =
    "caching.inter_query_builtin_value_cache.named.io_jwt.max_num_entries=10000";

/// Four times Go's default, so that it collects garbage less often.
const HEAP_GROWTH_PERCENT: &str = "400";

/// `/v0` takes the input and gives the result bare, which is faster than `/v1`.
fn call(rule: &str, input: Value, is_allowed: bool) -> Call {
    let request =
        http1::Request::new("POST", &format!("/v0/data/registry/{rule}"), &[], &input.to_string());
    Call::http1(request, |reply| serde_json::from_slice(reply.body).ok(), is_allowed)
}

pub fn singles(workload: &Workload) -> Calls {
    let single = |Ask { user, kind, repository, action, is_allowed, .. }| {
        let input =
            json!({ "user": *user, "type": kind, "repository": *repository, "action": action });
        call("allow", input, is_allowed)
    };
    workload.single_asks().into_iter().map(single).collect::<Vec<_>>().into()
}

pub fn check(Visit { method, path, credentials, is_allowed }: &Visit) -> Call {
    let input = json!({ "method": method, "path": path, "authorization": credentials.bearer });
    call("check", input, *is_allowed)
}

/// By user, type, action and repository.
fn grants(workload: &Workload) -> Value {
    let mut grants = json!({});
    for user in &workload.users {
        let of_roles = user.roles.iter().flat_map(|role| &workload.roles[*role].grants);
        for grant in user.grants.iter().chain(of_roles) {
            for action in grant.actions {
                grants[&user.name][grant.kind][action][&grant.repository] = true.into();
            }
        }
    }
    grants
}

/// Without `jwks`, it serves `singles` alone.
pub async fn start(workload: &Workload, jwks: Option<&str>, calls: &[Call]) -> Result<Process> {
    let (dir, address) = (tempfile::tempdir()?, free_address()?);
    let data = json!({
        "grants": grants(workload),
        "actions": { "GET": "read", "HEAD": "read", "PUT": "write", "POST": "write", "DELETE": "delete" },
        "issuer": { "cert": jwks, "iss": ISSUER, "aud": AUDIENCE },
    });
    fs::write(dir.path().join("data.json"), data.to_string())?;
    fs::write(dir.path().join("policy.rego"), include_str!("policy.rego"))?;
    let mut command = Core::Servers.command(program("OPA")?);
    command
        .args(["run", "--server", "--addr", &address, "--skip-version-check", "--log-level=error"])
        .args(["--optimize-store-for-read-speed", "--set", TOKEN_CACHE, "data.json", "policy.rego"])
        .env("GOGC", HEAP_GROWTH_PERCENT)
        .current_dir(dir.path());
    Process::start(&mut command, &address, first_allowed(calls)?).await
}
