//! `serve`: joins a source, the reloader and the server.

mod args;
mod logs;

use std::{
    num::NonZero,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

pub(super) use args::{Args, DEFAULT_ADDRESS, positive_duration};
use args::{InvalidMode, WatchMode};

use super::{
    Answer, Failure, Outcome, Sources,
    output::{self, Format},
    sources::Location,
};
use crate::{
    reload::{LivePolicy, OnInvalid, Options},
    server::{
        Server, StartError,
        auth::{Credentials, tls, tokens::Tokens},
        net::{self, Shutdown, Signals},
    },
    service::{Background, Service},
    source::{Diagnostic, Severity, SourceError},
    telemetry::{DecisionLog, LogWriter, Metrics, Telemetry, Traces},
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
    let runtime = net::runtime().map_err(Failure::new)?;
    let outcome = runtime.block_on(serve(args, sources, log.clone()));
    // A load or a listing that is still running must not hold up the exit.
    runtime.shutdown_background();

    let (diagnostics, outcome) = match outcome {
        Ok(()) => return Ok(Answer::Yes),
        Err(Stop::Files(error)) if !error.is_unreachable => (error.diagnostics, Ok(Answer::No)),
        Err(Stop::Files(error)) => (error.diagnostics, Err(Failure(Vec::new()))),
        Err(Stop::Server(error)) => (Failure::new(error).0, Err(Failure(Vec::new()))),
    };
    if format == Format::Json {
        log_diagnostics(&diagnostics, usize::MAX);
    }
    log.flush(Instant::now() + Duration::from_secs(1));
    if format == Format::Text {
        output::report(&diagnostics);
    }
    outcome
}

/// Why the server did not start.
enum Stop {
    Files(SourceError),
    Server(StartError),
}

async fn serve(args: Args, sources: Sources, log: LogWriter) -> Result<(), Stop> {
    let mut signals =
        Signals::register().map_err(|error| Stop::Server(StartError::Signals(error)))?;
    let prepared = tokio::select! {
        prepared = tokio::task::spawn_blocking(move || prepare(args, &sources, log)) => prepared,
        () = signals.stop_requested() => return Ok(()),
    };
    let server = prepared.unwrap_or_else(|panic| Err(panic.into())).map_err(Stop::Files)?;
    server.run(signals).await.map_err(Stop::Server)
}

/// Reads every file that the server needs.
fn prepare(args: Args, sources: &Sources, service_log: LogWriter) -> Result<Server, SourceError> {
    let checks_client_certificates = args.tls_client_ca.is_some();
    let tls_files: Vec<_> =
        [args.tls_cert, args.tls_key, args.tls_client_ca].into_iter().flatten().collect();
    let tls = (!tls_files.is_empty()).then(|| tls::follow(tls_files)).transpose()?;
    let tokens = args.token_file.map(Tokens::follow).transpose()?;
    // This follows the affinity mask and the cgroup's CPU quota.
    let threads =
        args.threads.unwrap_or_else(|| thread::available_parallelism().map_or(1, NonZero::get));
    #[cfg(feature = "gateway")]
    let gateway = args
        .gateway
        .map(|file| {
            crate::gateway::Gateway::start(&file, args.gateway_token_key_file, threads)
                .map(Arc::new)
        })
        .transpose()?;
    let decision_log = args.decision_log.as_deref().map(logs::start_decision_log).transpose()?;

    let location = Location { policy: args.policy.as_deref(), config: args.config.as_deref() };
    let (source, about_config) = sources.open(location, args.watch == WatchMode::Auto)?;
    let on_invalid = match args.on_invalid {
        InvalidMode::Keep => OnInvalid::Keep,
        InvalidMode::Deny => OnInvalid::Deny,
    };
    let traces = Traces::from_environment(args.trace_users);
    let observer = traces.clone();
    let policy = LivePolicy::start_observed(
        source,
        Options::new().with_on_invalid(on_invalid).with_rescan_interval(args.rescan_interval),
        move |reload| observer.iter().for_each(|traces| traces.record_reload(reload)),
    )?;
    log_diagnostics(&[about_config, policy.diagnostics()].concat(), MAX_LOGGED_DIAGNOSTICS);

    let decision_log = decision_log.map(|writer| DecisionLog { writer });
    let telemetry = Telemetry { metrics: Metrics::new()?, service_log, decision_log, traces };
    let background = Background::new(threads, args.limits.max_queued_calls);
    Ok(Server {
        service: Arc::new(Service { policy, telemetry, background }),
        credentials: Arc::new(Credentials {
            tls,
            checks_client_certificates,
            tokens,
            #[cfg(feature = "gateway")]
            gateway,
        }),
        listen: args.listen,
        admin_listen: args.admin_listen,
        #[cfg(feature = "gateway")]
        gateway_listen: args.gateway_listen,
        threads,
        limits: args.limits.into(),
        shutdown: Shutdown { delay: args.shutdown_delay, timeout: args.shutdown_timeout },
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
