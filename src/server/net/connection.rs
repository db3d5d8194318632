//! One connection, from its handshake to its close.
//!
//! tonic's own server is not used: with a grace period, it cuts an aged connection without the
//! GOAWAY that lets calls move to another one, and a silent peer can hold up its shutdown.

use std::{
    convert::Infallible,
    future,
    hash::{BuildHasher, RandomState},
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
    time::{Instant, sleep, sleep_until, timeout_at},
};
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::AbortOnDropHandle};

use super::{
    Port,
    body::{Lifetime, ReplyBody},
    metered::{Metered, Traffic},
    socket::Stream,
    waiting::Need,
};
use crate::{server::auth::tls, telemetry::Caller, text::printable};

/// HTTP/2's preface and the header of its first frame.
const PREFACE_BYTES: u64 = 24 + 9;

/// During a drain, a connection with no call and no traffic for this long is dropped.
const SILENCE: Duration = Duration::from_secs(1);

/// A proxy passes on its client's headers, and an issuer's token can be far over hyper's 16 KiB.
const MAX_FORWARDED_HEADER_BYTES: u32 = 128 << 10;

/// Large enough that a usual batch never waits for a window update.
const STREAM_WINDOW_BYTES: u32 = 1 << 20;
const CONNECTION_WINDOW_BYTES: u32 = 4 << 20;

pub(super) async fn serve(port: Arc<Port>, stream: Stream, address: Arc<str>) {
    let handshake_ends = Instant::now() + port.limits.handshake_timeout;
    let connection = Connection { port: Arc::clone(&port), handshake_ends };
    let tls = port.front.tls().map(TlsAcceptor::from);
    let nodelay = matches!(&stream, Stream::Left(tcp) if tcp.nodelay().unwrap_or(false));
    tracing::debug!(%address, port = %port.name, tls = tls.is_some(), nodelay, "connection accepted");

    let caller =
        |certificate| Caller { address: Arc::clone(&address), certificate, token_line: None };
    let outcome = match tls {
        None => connection.run(stream, caller(None)).await,
        Some(tls) => {
            let handshake = timeout_at(handshake_ends, tls.accept(stream));
            match port.draining.run_until_cancelled(handshake).await {
                Some(Ok(Ok(stream))) => {
                    let caller = caller(tls::client_name(stream.get_ref().1));
                    connection.run(stream, caller).await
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
    port: Arc<Port>,
    handshake_ends: Instant,
}

impl Connection {
    async fn run<S>(&self, stream: S, caller: Caller) -> Result<(), String>
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let Port { limits, draining, .. } = &*self.port;
        let (traffic, calls, closing) =
            (Arc::<Traffic>::default(), Arc::new(()), CancellationToken::new());
        let call_count = Arc::downgrade(&calls);
        let (streams_end, port) = (closing.clone(), Arc::clone(&self.port));
        let places = port.waiting.for_connection();
        let service = service_fn(move |call: Request<Incoming>| {
            let lifetime = if port.front.is_stream(call.uri().path()) {
                Lifetime::Stream(Box::pin(streams_end.clone().cancelled_owned()))
            } else {
                Lifetime::Unary(Arc::clone(&calls))
            };
            let (places, need) = (Arc::clone(&places), Need::of(&call));
            let reply = port.front.call(&caller, call);
            async move {
                let response = places.wait_for(reply, need).await?;
                Ok::<_, Infallible>(response.map(|body| ReplyBody { body, lifetime }))
            }
        });
        let builder = builder(&self.port);
        let io = TokioIo::new(Metered { stream, traffic: Arc::clone(&traffic) });
        let mut connection = pin!(builder.serve_connection(io, service));

        // The timers run in a task of their own, or each wake-up of the connection would poll them.
        let time_to_close = tokio::spawn(time_to_close(
            self.handshake_ends,
            limits.max_connection_age,
            Arc::clone(&traffic),
            draining.clone(),
        ));
        let mut time_to_close = AbortOnDropHandle::new(time_to_close);
        tokio::select! {
            biased;
            outcome = connection.as_mut() => return outcome.map_err(|error| error.to_string()),
            has_spoken = &mut time_to_close => if !has_spoken.unwrap_or(false) {
                return Err(self.failed_handshake("timed out"));
            },
        }

        connection.as_mut().graceful_shutdown();
        closing.cancel();
        let given_up = async {
            // An aged connection gets the grace period. In a drain, it stays open until it is idle.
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
            () = given_up => Err("the peer did not close the connection when asked".to_owned()),
        }
    }

    fn failed_handshake(&self, cause: &str) -> String {
        self.port.metrics.failed_handshakes.inc();
        format!("handshake: {cause}")
    }
}

/// Waits until a connection should close. Returns `false` if the peer never finished its handshake.
async fn time_to_close(
    handshake_ends: Instant,
    max_age: Duration,
    traffic: Arc<Traffic>,
    draining: CancellationToken,
) -> bool {
    let stalled = async {
        sleep_until(handshake_ends).await;
        if traffic.received.get() >= PREFACE_BYTES {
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

fn builder(Port { limits, http1_timeout, .. }: &Port) -> Builder<TokioExecutor> {
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(*http1_timeout);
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
    if http1_timeout.is_none() {
        return builder.http2_only();
    }
    builder.http2().max_header_list_size(MAX_FORWARDED_HEADER_BYTES);
    builder
}
