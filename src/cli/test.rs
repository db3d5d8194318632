//! `test`: runs a policy author's expected decisions.

use std::{
    fmt::Write,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

use super::{
    Outcome, Sources,
    backend::{BackendArgs, Verdict},
    output::{self, name},
    verdict::{decision_json, explanation_lines},
};
use crate::{
    format::test_file::{self, Case},
    source::{SourceError, fs::read_small_file},
    text::printable,
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// YAML files of cases
    #[arg(required = true)]
    tests: Vec<PathBuf>,
    #[command(flatten)]
    backend: BackendArgs,
}

struct FailedCase<'a> {
    file: &'a Path,
    case: Case,
    reply: Verdict,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    let backend = args.backend.open(sources)?;
    let files = match read_all(&args.tests) {
        Ok(files) => files,
        Err(error) => return output::refusal(error),
    };
    let (mut passed, mut failed) = (0, Vec::new());
    for (file, cases) in args.tests.iter().zip(files) {
        for case in cases {
            let reply = backend.authorize(case.request())?;
            if reply.decision.is_allowed() == case.expects_allow {
                passed += 1;
            } else {
                failed.push(FailedCase { file, case, reply });
            }
        }
    }
    let text = || {
        failed.iter().map(FailedCase::text).collect::<String>()
            + &format!("{passed} passed, {} failed\n", failed.len())
    };
    let json = || json!({ "passed": passed, "failed": failed.len(), "failures": failed.iter().map(FailedCase::json).collect::<Vec<_>>() });
    output::print_as(args.backend.format, text, json)?;
    Ok(failed.is_empty().into())
}

/// The cases of each file, or the mistakes of all.
fn read_all(paths: &[PathBuf]) -> Result<Vec<Vec<Case>>, SourceError> {
    let (mut files, mut faults) = (Vec::new(), SourceError::invalid(Vec::new()));
    for path in paths {
        match read(path) {
            Ok(cases) => files.push(cases),
            Err(error) => {
                faults.is_unreachable |= error.is_unreachable;
                faults.diagnostics.extend(error.diagnostics);
            }
        }
    }
    if faults.diagnostics.is_empty() { Ok(files) } else { Err(faults) }
}

fn read(path: &Path) -> Result<Vec<Case>, SourceError> {
    test_file::parse(&path.display().to_string(), &read_small_file(path)?)
        .map_err(SourceError::invalid)
}

impl FailedCase<'_> {
    fn expected(&self) -> &'static str {
        if self.case.expects_allow { "allow" } else { "deny" }
    }

    fn text(&self) -> String {
        let case = &self.case;
        let title = format!("FAILED {}:{} {}", self.file.display(), case.line, case.name);
        let mut who = if case.user.is_empty() { "anonymous".to_owned() } else { name(&case.user) };
        if !case.auth_type.is_empty() {
            let _ = write!(who, " (through {})", name(&case.auth_type));
        }
        if !case.roles.is_empty() {
            let _ = write!(who, " with the roles {}", output::names(&case.roles));
        }
        let resource = output::resource(&case.permission_type, &case.repository, &case.image);
        let outcome = explanation_lines(&self.reply).join("\n  ");
        format!(
            "{}\n  {who} asks {} on {resource}\n  expected {}, got {outcome}\n\n",
            printable(title.trim_end()),
            case.action,
            self.expected()
        )
    }

    fn json(&self) -> Value {
        let case = &self.case;
        json!({
            "file": self.file.to_string_lossy(),
            "line": case.line,
            "name": case.name.as_str(),
            "subject": { "user": case.user.as_str(), "auth_type": case.auth_type.as_str(), "roles": case.roles },
            "resource": { "type": case.permission_type.as_str(), "repository": case.repository.as_str(), "image": case.image.as_str() },
            "action": case.action.as_str(),
            "expected": self.expected(),
            "decision": decision_json(&self.reply),
        })
    }
}
