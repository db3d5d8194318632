//! How the CPU time of a job grows when the job is ten times the size.

mod diffs;
mod edits;
mod paging;

use crate::{
    Result,
    report::{Ratio, print_head, print_row},
};

const SCALES: [usize; 2] = [1, 10];

/// About ten: a larger job sorts for longer, and misses the processor's caches more.
const LINEAR: f64 = 15.0;
const CONSTANT: f64 = 2.0;

pub async fn run() -> Result<Vec<Ratio>> {
    print_head(&["CPU time, ms", "One time", "Ten times", "Ratio"]);
    Ok(vec![
        row(LINEAR, "paging through `ListSubjects`", paging::subjects().await?),
        row(LINEAR, "paging through `ListPermissions`", paging::permissions().await?),
        row(
            LINEAR,
            "`diff`, with a role's grants and members",
            diffs::measure(diffs::large_role).await?,
        ),
        row(LINEAR, "`diff`, with one user's roles", diffs::measure(diffs::many_roles).await?),
        row(
            LINEAR,
            "`diff`, with default roles and users",
            diffs::measure(diffs::default_roles).await?,
        ),
        row(CONSTANT, "an edit, with a missing role", edits::with_missing_role().await?),
        row(CONSTANT, "an edit that names a new repository", edits::with_new_names().await?),
    ])
}

fn row(most: f64, job: &str, [small, large]: [f64; 2]) -> Ratio {
    print_row(&(job[..1].to_uppercase() + &job[1..]), &[small * 1e3, large * 1e3, large / small]);
    Ratio::at_most(most, &format!("At ten times the size: {job}"), large / small)
}
