//! The signals, and how long a shutdown may take.

use std::{io, time::Duration};

use tokio::signal::unix::{Signal, SignalKind, signal};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shutdown {
    /// How long to keep answering while load balancers notice.
    pub(crate) delay: Duration,
    /// From the signal to the exit, the delay included.
    pub(crate) timeout: Duration,
}

/// Registered before the first load, so that a signal during it does not kill the process.
pub(crate) struct Signals {
    terminate: Signal,
    interrupt: Signal,
    hangup: Signal,
    /// By default, a log that passes the file size limit would end the process.
    _file_too_large: Signal,
}

impl Signals {
    pub(crate) fn register() -> io::Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            hangup: signal(SignalKind::hangup())?,
            _file_too_large: signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?,
        })
    }

    /// Calls `reload` at each SIGHUP, and returns how long to keep answering once told to stop.
    pub(crate) async fn run(&mut self, shutdown: Shutdown, reload: impl Fn()) -> Duration {
        loop {
            tokio::select! {
                _ = self.hangup.recv() => reload(),
                _ = self.terminate.recv() => return shutdown.delay,
                // Whoever presses Ctrl-C has no load balancer to wait for.
                _ = self.interrupt.recv() => return Duration::ZERO,
            }
        }
    }

    pub(crate) async fn stop_requested(&mut self) {
        tokio::select! {
            _ = self.terminate.recv() => {}
            _ = self.interrupt.recv() => {}
        }
    }
}
