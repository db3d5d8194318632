mod callers;
mod logs;
mod metrics;
mod overload;
mod raw;
mod settings;
mod shutdown;
