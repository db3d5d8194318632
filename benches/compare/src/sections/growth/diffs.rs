//! The CPU seconds of `artifact-pdp diff` on two bundles, whose roles gain `write` beside `read`.

use serde_json::{Value, json};

use super::SCALES;
use crate::{
    Result,
    machine::Core,
    process::{program, timed},
    rounds::{medians_in_turns, up_to},
    shapes::{self, Documents, Policy},
};

const ROUNDS: usize = 7;

/// The policy at a scale, with the actions that its roles grant, and how many pairs of a subject
/// and a repository are changed by a change of those actions.
type Shape = fn(usize, &[&str]) -> (Policy, usize);

pub fn large_role(scale: usize, actions: &[&str]) -> (Policy, usize) {
    let (members, grants) = (1000 * scale, 100 * scale);
    let roles = shapes::roles("role", 1, grants, actions);
    let names: Vec<_> = roles.keys().map(String::as_str).collect();
    (Policy { users: shapes::crowd(members, &names), roles }, members * grants)
}

pub fn many_roles(scale: usize, actions: &[&str]) -> (Policy, usize) {
    let (count, grants_each) = (500 * scale, 2);
    let roles = shapes::roles("role", count, grants_each, actions);
    let user = ("kim".into(), json!({ "roles": roles.keys().collect::<Vec<_>>() }));
    (Policy { users: Documents::from_iter([user]), roles }, count * grants_each)
}

/// Its subjects are the authentication types.
pub fn default_roles(scale: usize, actions: &[&str]) -> (Policy, usize) {
    let (users, types) = (1000 * scale, 30 * scale);
    let roles = shapes::roles("default/type", types, 1, actions);
    (Policy { users: shapes::crowd(users, &[]), roles }, types)
}

pub async fn measure(shape: Shape) -> Result<[f64; 2]> {
    let (dir, mut cases) = (tempfile::tempdir()?, Vec::new());
    for scale in SCALES {
        let files = ["old", "new"].map(|side| dir.path().join(format!("{side}-{scale}.yaml")));
        let ((old, _), (new, gains)) = (shape(scale, &["read"]), shape(scale, &["read", "write"]));
        old.write_bundle(&files[0])?;
        new.write_bundle(&files[1])?;
        cases.push((files, gains));
    }
    medians_in_turns(up_to(ROUNDS), async |at| {
        let ((files, gains), mut command) = (&cases[at], Core::Servers.command(program("PDP")?));
        let (output, cpu_seconds) = timed(command.args(["diff", "--format", "json"]).args(files))?;
        let report = serde_json::from_slice(&output.stdout).unwrap_or_default();
        if gains_of_write(&report) != Some(*gains) {
            return Err(format!("wrong diff. {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(cpu_seconds)
    })
    .await
}

/// `None` if the report has any other change.
fn gains_of_write(report: &Value) -> Option<usize> {
    let in_group = |group: &Value| {
        let (gains, losses) = (group["gains"].as_array()?, group["losses"].as_array()?);
        let subjects = group["who"]["users"].as_array().map_or(1, Vec::len);
        let are_writes = gains.iter().all(|gain| gain["actions"] == json!(["write"]));
        (are_writes && losses.is_empty()).then_some(subjects * gains.len())
    };
    report["groups"].as_array()?.iter().map(in_group).sum()
}
