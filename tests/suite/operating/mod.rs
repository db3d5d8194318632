mod callers;
mod certificates;
mod logs;
mod memory;
mod metrics;
mod overload;
mod queue;
mod raw;
mod settings;
mod shutdown;
#[cfg(feature = "traces")]
mod traces;
#[cfg(feature = "traces")]
mod traces_collector;
#[cfg(feature = "traces")]
mod traces_settings;
#[cfg(feature = "traces")]
mod traces_tls;
