//! `init`: writes the example policy, which is compiled in.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::{Answer, Failure, Outcome, output};
use crate::{source::Diagnostic, text::count};

macro_rules! example_files {
    ($($path:literal),* $(,)?) => {
        [$(($path, include_str!(concat!("../../examples/policy/", $path)))),*]
    };
}

const FILES: [(&str, &str); 11] = example_files![
    "roles/default/github.yaml",
    "roles/developers.yaml",
    "roles/operators.yaml",
    "roles/releasers.yaml",
    "tests.yaml",
    "users/admin.yaml",
    "users/anonymous.yaml",
    "users/ci-bot.yaml",
    "users/contractor.yaml",
    "users/dev.yaml",
    "users/operator.yaml",
];

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder to write into; it must not hold a policy already
    dir: PathBuf,
}

pub(super) fn run(Args { dir }: &Args) -> Outcome {
    // Even without overwriting, adding the example's admin to a real policy would grant access.
    for path in ["users", "roles", "tests.yaml"].map(|name| dir.join(name)) {
        let is_empty_folder = fs::read_dir(&path).is_ok_and(|mut entries| entries.next().is_none());
        if path.symlink_metadata().is_ok() && !is_empty_folder {
            let message = "already exists, and `init` never overwrites or adds to a policy; name a new folder";
            return Err(Failure(vec![Diagnostic::error(path.display().to_string(), message)]));
        }
    }
    for (name, content) in FILES {
        let path = dir.join(name);
        create(&path, content).map_err(|error| output::unwritable(&path, &error))?;
    }
    let dir = output::name(&dir.to_string_lossy());
    output::print(&format!(
        "wrote {} to {dir}\nserve them with: artifact-pdp serve --policy {dir}\n",
        count(FILES.len(), "file")
    ))?;
    Ok(Answer::Yes)
}

fn create(path: &Path, content: &str) -> io::Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    File::create_new(path)?.write_all(content.as_bytes())
}
