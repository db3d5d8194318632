//! Accepts connections, within the limit, and deals them out to the workers.

use std::{io, sync::Arc, time::Duration};

use tokio::{
    net::{TcpListener, TcpStream},
    runtime::Handle,
    sync::Semaphore,
    time::{Instant, sleep},
};
use tokio_util::task::TaskTracker;

use super::{Port, Shared, connection};

const MAX_ADMIN_CONNECTIONS: usize = 256;

/// With no file descriptors left, `accept` fails at once, and trying again at once would spin.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(50);

const WARNING_INTERVAL: Duration = Duration::from_secs(10);

/// Runs until it is dropped, which closes the port and leaves `connections` running.
pub(super) async fn accept(
    server: Arc<Shared>,
    port: Port,
    listener: TcpListener,
    workers: Vec<Handle>,
    connections: TaskTracker,
) {
    let limit =
        if port == Port::Policy { server.limits.max_connections } else { MAX_ADMIN_CONNECTIONS };
    let slots = Arc::new(Semaphore::new(limit));
    let mut next_warning = Instant::now();
    let mut warn = |cause: &str| {
        if Instant::now() >= next_warning {
            next_warning = Instant::now() + WARNING_INTERVAL;
            tracing::warn!(?port, cause, "cannot take a connection");
        }
    };
    for worker in workers.iter().cycle() {
        // A socket is registered with the runtime that will serve it, not with this one.
        let (stream, address) = match listener
            .accept()
            .await
            .and_then(|(stream, address)| Ok((stream.into_std()?, address)))
        {
            Ok(accepted) => accepted,
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
            Err(error) => {
                server.metrics.accept_errors.inc();
                warn(&error.to_string());
                sleep(PAUSE_AFTER_ERROR).await;
                continue;
            }
        };
        // Closing it, rather than leaving it in the backlog, sends the client to another replica.
        let Ok(slot) = Arc::clone(&slots).try_acquire_owned() else {
            server.metrics.connections_over_limit.inc();
            warn("the connection limit is reached");
            continue;
        };
        let server = Arc::clone(&server);
        let serve = async move {
            let counted = i64::from(port == Port::Policy);
            server.metrics.open_connections.add(counted);
            if let Ok(stream) = TcpStream::from_std(stream) {
                connection::serve(Arc::clone(&server), port, stream, address).await;
            }
            drop(slot);
            server.metrics.open_connections.sub(counted);
        };
        connections.spawn_on(serve, worker);
    }
}
