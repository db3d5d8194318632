//! One connection, from its handshake to its retirement.
//!
//! tonic's own server is not used: with a grace period, it cuts an aged connection without the
//! GOAWAY that lets calls move to another one, and a silent peer can hold up its shutdown.

use std::{
    convert::Infallible,
    future,
    hash::{BuildHasher, RandomState},
    net::SocketAddr,
    pin::pin,
    sync::Arc,
    time::Duration,
};

use http::Request;
use hyper::{body::Incoming, service::service_fn};
use hyper_util::{
    rt::{TokioExecutor, TokioIo, TokioTimer},
    server::conn::auto::Builder,
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
    time::{Instant, sleep, sleep_until, timeout_at},
};
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::AbortOnDropHandle};

use super::{
    Limits, Port, Shared, admin,
    body::{Tie, TiedBody},
    decision_log::Caller,
    metered::{Metered, Traffic},
    routes::{Reply, Routes, is_endless},
    tls,
};
use crate::text::printable;

/// HTTP/2's preface and the header of its first frame.
const GREETING_BYTES: u64 = 24 + 9;

/// During a drain, a connection with no call and no traffic for this long is dropped.
const SILENCE: Duration = Duration::from_secs(1);

/// Large enough that a usual batch never waits for a window update.
const STREAM_WINDOW_BYTES: u32 = 1 << 20;
const CONNECTION_WINDOW_BYTES: u32 = 4 << 20;

pub(super) async fn serve(server: Arc<Shared>, port: Port, stream: TcpStream, address: SocketAddr) {
    let connection = Connection {
        handshake_ends: Instant::now() + server.limits.handshake_timeout,
        server: Arc::clone(&server),
        port,
    };
    let tls = server
        .tls
        .as_ref()
        .filter(|_| port == Port::Policy)
        .map(|tls| TlsAcceptor::from(Arc::clone(&tls.current())));
    let _ = stream.set_nodelay(true);
    tracing::debug!(%address, ?port, tls = tls.is_some(), nodelay = stream.nodelay().unwrap_or(false), "connection accepted");

    let routes = |certificate| {
        let routes =
            Routes::new(Arc::clone(&server), Caller { address, certificate, token_line: None });
        move |call| routes.call(call)
    };
    let outcome = match (port, tls) {
        (Port::Admin, _) => connection.run(stream, move |call| admin::call(&server, call)).await,
        (Port::Policy, None) => connection.run(stream, routes(None)).await,
        (Port::Policy, Some(tls)) => {
            let handshake = timeout_at(connection.handshake_ends, tls.accept(stream));
            match server.draining.run_until_cancelled(handshake).await {
                Some(Ok(Ok(stream))) => {
                    let routes = routes(tls::client_name(stream.get_ref().1));
                    connection.run(stream, routes).await
                }
                Some(Ok(Err(error))) => Err(connection.failed_handshake(&error.to_string())),
                Some(Err(_)) => Err(connection.failed_handshake("timed out")),
                None => Ok(()),
            }
        }
    };
    if let Err(cause) = outcome {
        tracing::debug!(%address, cause = &*printable(&cause), "connection failed");
    }
}

struct Connection {
    server: Arc<Shared>,
    port: Port,
    handshake_ends: Instant,
}

impl Connection {
    async fn run<S>(
        &self,
        stream: S,
        route: impl Fn(Request<Incoming>) -> Reply + Send + 'static,
    ) -> Result<(), String>
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let limits = &self.server.limits;
        let (traffic, calls, closing) =
            (Arc::<Traffic>::default(), Arc::new(()), CancellationToken::new());
        let call_count = Arc::downgrade(&calls);
        let streams_end = closing.clone();
        let service = service_fn(move |call: Request<Incoming>| {
            let tie = if is_endless(call.uri().path()) {
                Tie::Until(Box::pin(streams_end.clone().cancelled_owned()))
            } else {
                Tie::InFlight(Arc::clone(&calls))
            };
            let reply = route(call);
            async move { Ok::<_, Infallible>(reply.await?.map(|body| TiedBody { body, tie })) }
        });
        let builder = builder(limits, self.port);
        let io = TokioIo::new(Metered { stream, traffic: Arc::clone(&traffic) });
        let mut connection = pin!(builder.serve_connection(io, service));

        // The admin port answers until the process ends, and is not waited for.
        let never = CancellationToken::new();
        let draining = if self.port == Port::Policy { &self.server.draining } else { &never };
        // The timers run in a task of their own, or each wake-up of the connection would poll them.
        let retirement = tokio::spawn(retirement(
            self.handshake_ends,
            limits.max_connection_age,
            Arc::clone(&traffic),
            draining.clone(),
        ));
        let mut retirement = AbortOnDropHandle::new(retirement);
        tokio::select! {
            biased;
            outcome = connection.as_mut() => return outcome.map_err(|error| error.to_string()),
            has_greeted = &mut retirement => if !has_greeted.unwrap_or(false) {
                return Err(self.failed_handshake("timed out"));
            },
        }

        connection.as_mut().graceful_shutdown();
        closing.cancel();
        let given_up = async {
            // Past the grace period a drain has its own deadline.
            if draining.run_until_cancelled(sleep(limits.max_connection_age_grace)).await.is_none()
            {
                let mut seen = None;
                while seen.replace(traffic.total()) != Some(traffic.total())
                    || call_count.strong_count() > 1
                {
                    sleep(SILENCE).await;
                }
            }
        };
        tokio::select! {
            outcome = connection => outcome.map_err(|error| error.to_string()),
            () = given_up => Err("the peer did not close a retired connection".to_owned()),
        }
    }

    fn failed_handshake(&self, cause: &str) -> String {
        self.server.metrics.failed_handshakes.inc();
        format!("handshake: {cause}")
    }
}

/// Returns when a connection should close: `false` if its peer never began to speak.
async fn retirement(
    handshake_ends: Instant,
    max_age: Duration,
    traffic: Arc<Traffic>,
    draining: CancellationToken,
) -> bool {
    let stalled = async {
        sleep_until(handshake_ends).await;
        if traffic.received.get() >= GREETING_BYTES {
            future::pending::<()>().await;
        }
    };
    // Ages differ by up to a tenth, so that connections made together do not end together.
    let jitter = (RandomState::new().hash_one(()) % 1000) as f64 / 10_000.0;
    tokio::select! {
        () = stalled => false,
        () = sleep(max_age.mul_f64(1.0 + jitter)), if !max_age.is_zero() => true,
        () = draining.cancelled() => true,
    }
}

fn builder(limits: &Limits, port: Port) -> Builder<TokioExecutor> {
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(limits.handshake_timeout);
    builder
        .http2()
        .timer(TokioTimer::new())
        .auto_date_header(false)
        .max_concurrent_streams(limits.max_streams)
        .initial_stream_window_size(STREAM_WINDOW_BYTES)
        .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
        // A client whose deadlines all pass at once resets every stream that it has open.
        .max_pending_accept_reset_streams(limits.max_streams as usize)
        .keep_alive_interval(limits.keepalive_interval)
        .keep_alive_timeout(limits.keepalive_timeout);
    if port == Port::Policy { builder.http2_only() } else { builder }
}
