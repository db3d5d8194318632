//! `diff` of two bundles in which one role is disabled, beside loading both.

use std::{fs, path::Path};

use crate::{
    Result,
    fixtures::Fixtures,
    machine::Core,
    process::{output_of, program, timed},
    report::{Ratio, print_cells, print_head},
    rounds::samples_in_turns,
};

const ROUNDS: usize = 15;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (dir, program) = (tempfile::tempdir()?, program("PDP")?);
    let command = |name: &str, paths: &[&Path]| {
        let mut command = Core::Servers.command(&program);
        command.arg(name).args(paths);
        command
    };
    let text =
        String::from_utf8(output_of(&mut command("bundle", &[&fixtures.standard()?.policy]))?)?;
    let role = format!("\n  {}:\n", fixtures.standard_workload().roles[0].name);
    let [old, new] = ["old.yaml", "new.yaml"].map(|name| dir.path().join(name));
    fs::write(&new, text.replacen(&role, &format!("{role}    enabled: false\n"), 1))?;
    fs::write(&old, text)?;

    let cpu_milliseconds = |name, paths: &[&Path], status| {
        let (output, seconds) = timed(&mut command(name, paths))?;
        match output.status.code() {
            Some(code) if code == status => Result::Ok(seconds * 1e3),
            _ => Err(format!("{name} ended with {}", output.status).into()),
        }
    };
    let [diff, loading] =
        samples_in_turns(0..ROUNDS, async |at| match at {
            0 => cpu_milliseconds("diff", &[&old, &new], 1),
            _ => Ok(cpu_milliseconds("validate", &[&old], 0)?
                + cpu_milliseconds("validate", &[&new], 0)?),
        })
        .await?;
    print_head(&["Two bundles, with one role disabled", "`diff`", "`validate` of both"]);
    print_cells("CPU time, ms", &[diff.to_string(), loading.to_string()]);
    Ok(vec![Ratio::at_most(1.3, "`diff`, to loading both bundles", diff.ratio_to(&loading))])
}
