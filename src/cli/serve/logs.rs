//! Opens the service's log and the decision log.

use std::{
    fs::File,
    io,
    os::{fd::AsFd, unix::fs::OpenOptionsExt},
    path::Path,
};

use tracing::Level;
use tracing_subscriber::{
    filter::{LevelFilter, Targets},
    fmt,
    layer::SubscriberExt,
    util::SubscriberInitExt,
};

use super::args::LogLevel;
use crate::{
    cli::{
        Failure,
        output::{Format, unwritable},
    },
    source::SourceError,
    telemetry::{LogWriter, Open},
};

/// Their debug events are about frames, and would bury the service's own.
const TRANSPORT_CRATES: [&str; 6] = ["h2", "hyper", "hyper_util", "reqwest", "rustls", "tonic"];

/// The log names users and what they fetch, so others may not read it.
const DECISION_LOG_MODE: u32 = 0o640;

pub(super) fn start_service_log(format: Format, level: LogLevel) -> Result<LogWriter, Failure> {
    // A copy of the descriptor, so that a blocked write holds no lock that the exit needs.
    let log =
        LogWriter::start(Box::new(|| Ok(io::stderr().as_fd().try_clone_to_owned()?.into())), false)
            .map_err(Failure::new)?;
    let level = match level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let filter = Targets::new()
        .with_default(level)
        .with_targets(TRANSPORT_CRATES.map(|name| (name, Level::ERROR)))
        // Its events quote the server's answers, which repeat the access key.
        .with_target("object_store", LevelFilter::OFF);
    let (registry, writer) = (tracing_subscriber::registry().with(filter), log.clone());
    let layer = fmt::layer().with_target(false).with_writer(move || writer.clone());
    // An embedding program may have set a subscriber of its own, which then stays.
    let _ = match format {
        Format::Text => registry.with(layer).try_init(),
        Format::Json => registry.with(layer.json().flatten_event(true)).try_init(),
    };
    Ok(log)
}

pub(super) fn start_decision_log(path: &Path) -> Result<LogWriter, SourceError> {
    let open: Open = if path == Path::new("-") {
        Box::new(|| Ok(io::stdout().as_fd().try_clone_to_owned()?.into()))
    } else {
        let path = path.to_owned();
        Box::new(move || {
            File::options().append(true).create(true).mode(DECISION_LOG_MODE).open(&path)
        })
    };
    LogWriter::start(open, true).map_err(|error| unwritable(path, &error))
}
