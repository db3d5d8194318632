//! The command line: one small file for each command.

mod backend;
mod bundle;
mod check;
#[cfg(feature = "gateway")]
mod check_request;
mod diff;
mod draft;
mod health;
mod init;
mod logs;
mod output;
mod permissions;
#[cfg(feature = "gateway")]
mod probe;
mod question;
mod remote;
mod replay;
mod review;
mod schema;
mod serve;
mod sources;
mod status;
mod test;
mod validate;
mod verdict;
mod who_can;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use output::{Answer, Failure, Outcome};
use sources::Sources;

use crate::source::{Settings, Source, SourceError};

/// A policy decision point for artifact registries, which reads Artipie's policy YAML.
#[derive(Parser)]
#[command(
    name = "artifact-pdp",
    version,
    max_term_width = 100,
    after_help = "Exit status: 0 for yes; 1 for no (denied, invalid, different or failed); 2 if the command could not run."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Answer gRPC requests from a policy, and follow its changes
    Serve(Box<serve::Args>),
    /// Write a starter policy and its tests into a new folder
    Init(init::Args),
    /// Decide one request, and say why
    Check(check::Args),
    /// List what a user may do, and through which role
    Permissions(permissions::Args),
    /// List the users who may do an action; roles that a registry supplies are not counted
    WhoCan(who_can::Args),
    /// Show the revision that a server is serving, and whether its policy or credentials are stale
    Status(remote::ServerArgs),
    /// Ask a server whether it is serving, on its gRPC, gateway or admin port
    Health(remote::ServerArgs),
    /// Check that a proxy really protects its registries; needs no credentials and changes nothing
    #[cfg(feature = "gateway")]
    Probe(probe::Args),
    /// Report every mistake in a policy
    Validate(validate::Args),
    /// Check a policy against a file of expected decisions
    Test(test::Args),
    /// Show who gains and who loses which access between two policies
    Diff(diff::Args),
    /// Show which logged requests a policy would answer differently
    Replay(replay::Args),
    /// Print the smallest policy that still allows the requests in decision logs
    Draft(draft::Args),
    /// Report who can do what and, with decision logs, what is never used
    Review(review::Args),
    /// Print a policy as one standard YAML file, without passwords
    Bundle(bundle::Args),
    /// Print a JSON Schema for editors
    Schema(schema::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The `artifact-pdp` program, to which an embedding program can add policy sources.
#[derive(Default)]
pub struct Program {
    sources: Sources,
}

impl Program {
    /// The program with its built-in source alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Registers a source, which `meta.policy.type: NAME` in the file of `--config` selects.
    /// `build` gets the other fields of `meta.policy`.
    #[must_use]
    pub fn with_source<S: Source>(
        mut self,
        name: &str,
        build: impl Fn(&Settings) -> Result<S, SourceError> + Send + Sync + 'static,
    ) -> Self {
        self.sources.register(name, Box::new(move |settings| Ok(Box::new(build(settings)?))));
        self
    }

    /// Runs the command in the process's arguments. Call it from `main`, outside any async
    /// runtime, and return what it returns.
    pub fn run(self) -> ExitCode {
        let sources = self.sources;
        let outcome = match Cli::parse().command {
            Command::Serve(args) => serve::run(*args, sources),
            Command::Init(args) => init::run(&args),
            Command::Check(args) => check::run(args, &sources),
            Command::Permissions(args) => permissions::run(args, &sources),
            Command::WhoCan(args) => who_can::run(args, &sources),
            Command::Status(args) => status::run(&args),
            Command::Health(args) => health::run(&args),
            #[cfg(feature = "gateway")]
            Command::Probe(args) => probe::run(&args),
            Command::Validate(args) => validate::run(&args, &sources),
            Command::Test(args) => test::run(&args, &sources),
            Command::Diff(args) => diff::run(&args),
            Command::Replay(args) => replay::run(&args, &sources),
            Command::Draft(args) => draft::run(&args, &sources),
            Command::Review(args) => review::run(&args, &sources),
            Command::Bundle(args) => bundle::run(&args, &sources),
            Command::Schema(args) => schema::run(&args),
            Command::Completions { shell } => completions(shell),
        };
        output::exit_code(outcome)
    }
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "artifact-pdp", &mut script);
    output::print(&String::from_utf8_lossy(&script)).map(|()| Answer::Yes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_serve_flag_is_also_a_variable() {
        let command = Cli::command();
        let serve = command.find_subcommand("serve").unwrap();
        assert!(serve.get_arguments().count() > 20);
        for flag in serve.get_arguments() {
            let variable =
                format!("PDP_{}", flag.get_long().unwrap().to_uppercase().replace('-', "_"));
            assert_eq!(flag.get_env().and_then(|name| name.to_str()), Some(variable.as_str()));
        }
        command.debug_assert();
    }
}
