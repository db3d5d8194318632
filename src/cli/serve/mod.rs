//! `serve`: joins a source, the reloader and the server.

mod args;
mod logs;

use std::{
    num::NonZero,
    thread,
    time::{Duration, Instant},
};

pub(super) use args::{Args, positive_duration};
use args::{InvalidMode, WatchMode};

use super::{
    Answer, Failure, Outcome, Sources,
    output::{self, Format},
    sources::Location,
};
use crate::{
    reload::{LivePolicy, OnInvalid, Options, secrets::Secret},
    server::{self, LineSink, Server, Shutdown, Signals, tls, tokens::Tokens},
    source::{Diagnostic, Severity, SourceError},
};

/// `validate` and `status` list the rest.
const MAX_LOGGED_DIAGNOSTICS: usize = 100;

pub(super) fn run(args: Args, sources: Sources) -> Outcome {
    if args.shutdown_delay >= args.shutdown_timeout {
        return Err(Failure::new(
            "--shutdown-delay must be shorter than --shutdown-timeout, which includes it",
        ));
    }
    let (format, log) =
        (args.log_format, logs::start_service_log(args.log_format, args.log_level)?);
    let runtime = server::runtime().map_err(Failure::new)?;
    let outcome = runtime.block_on(serve(args, sources, log.clone()));
    // A load or a listing that is still running must not hold up the exit.
    runtime.shutdown_background();

    let Err(error) = outcome else { return Ok(Answer::Yes) };
    if format == Format::Json {
        log_diagnostics(&error.diagnostics, usize::MAX);
    }
    log.flush(Instant::now() + Duration::from_secs(1));
    output::refusal(SourceError {
        diagnostics: if format == Format::Json { Vec::new() } else { error.diagnostics },
        ..error
    })
}

async fn serve(args: Args, sources: Sources, log: LineSink) -> Result<(), SourceError> {
    let mut signals = Signals::register()?;
    let server = tokio::select! {
        prepared = tokio::task::spawn_blocking(move || prepare(args, &sources, log)) => prepared??,
        () = signals.stop_requested() => return Ok(()),
    };
    server.run(signals).await.map_err(|error| SourceError::new(error.to_string()))
}

/// Reads every file that the server needs.
fn prepare(args: Args, sources: &Sources, service_log: LineSink) -> Result<Server, SourceError> {
    let checks_client_certificates = args.tls_client_ca.is_some();
    let tls_files: Vec<_> =
        [args.tls_cert, args.tls_key, args.tls_client_ca].into_iter().flatten().collect();
    let tls = (!tls_files.is_empty())
        .then(|| Secret::follow("certificates", tls_files, tls::server_config))
        .transpose()?;
    let tokens = args
        .token_file
        .map(|path| Secret::follow("tokens", vec![path], Tokens::parse))
        .transpose()?;
    let decision_log = args.decision_log.as_deref().map(logs::start_decision_log).transpose()?;

    let location = Location { policy: args.policy.as_deref(), config: args.config.as_deref() };
    let (source, about_config) = sources.open(location, args.watch == WatchMode::Auto)?;
    let on_invalid = match args.on_invalid {
        InvalidMode::Keep => OnInvalid::Keep,
        InvalidMode::Deny => OnInvalid::Deny,
    };
    let policy = LivePolicy::start(
        source,
        Options::new().with_on_invalid(on_invalid).with_rescan_interval(args.rescan_interval),
    )?;
    log_diagnostics(&[about_config, policy.diagnostics()].concat(), MAX_LOGGED_DIAGNOSTICS);

    Ok(Server {
        policy,
        listen: args.listen,
        admin_listen: args.admin_listen,
        // This follows the affinity mask and the cgroup's CPU quota.
        threads: args
            .threads
            .unwrap_or_else(|| thread::available_parallelism().map_or(1, NonZero::get)),
        limits: args.limits.into(),
        shutdown: Shutdown { delay: args.shutdown_delay, timeout: args.shutdown_timeout },
        tls,
        checks_client_certificates,
        tokens,
        service_log,
        decision_log,
    })
}

fn log_diagnostics(diagnostics: &[Diagnostic], most: usize) {
    for found in diagnostics.iter().take(most) {
        match found.severity {
            Severity::Error => tracing::error!("{found}"),
            Severity::Warning => tracing::warn!("{found}"),
            Severity::Note => tracing::info!("{found}"),
        }
    }
}
