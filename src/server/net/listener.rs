//! Accepts connections, within the limit, and deals them out to the workers.

use std::{io, sync::Arc, time::Duration};

use tokio::{
    runtime::Handle,
    sync::Semaphore,
    time::{Instant, sleep},
};
use tokio_util::task::TaskTracker;

use super::{Listener, Port, connection};

/// With no file descriptors left, `accept` fails at once, and trying again at once would spin.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(50);

const WARNING_INTERVAL: Duration = Duration::from_secs(10);

/// Runs until it is dropped, which closes the port and leaves `connections` running.
pub(in crate::server) async fn accept(
    port: Arc<Port>,
    listener: Listener,
    workers: Vec<Handle>,
    connections: TaskTracker,
) {
    let slots = Arc::new(Semaphore::new(port.limits.max_connections));
    let mut next_warning = Instant::now();
    let mut warn = |cause: &str| {
        if Instant::now() >= next_warning {
            next_warning = Instant::now() + WARNING_INTERVAL;
            tracing::warn!(port = %port.name, cause, "cannot accept a connection");
        }
    };
    for worker in workers.iter().cycle() {
        let accepted = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
            Err(error) => {
                port.metrics.accept_errors.inc();
                warn(&error.to_string());
                sleep(PAUSE_AFTER_ERROR).await;
                continue;
            }
        };
        // Closing it, rather than leaving it in the backlog, sends the client to another replica.
        let Ok(slot) = Arc::clone(&slots).try_acquire_owned() else {
            port.metrics.over_limit.inc();
            warn("the connection limit is reached");
            continue;
        };
        let port = Arc::clone(&port);
        let serve = async move {
            port.metrics.open.iter().for_each(|open| open.inc());
            if let Ok((stream, address)) = accepted.register() {
                connection::serve(Arc::clone(&port), stream, address.into()).await;
            }
            drop(slot);
            port.metrics.open.iter().for_each(|open| open.dec());
        };
        connections.spawn_on(serve, worker);
    }
}
