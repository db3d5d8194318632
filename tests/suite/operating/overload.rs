use std::process::Command;

use tonic::Code;

use super::raw::*;
use crate::support::{pki::*, *};

fn failures(cause: &str) -> String {
    format!("connection_failures_total{{cause=\"{cause}\"}}")
}

async fn tls_server(dir: &Dir, authority: &Authority, flags: &[&str]) -> Server {
    authority.issue("localhost").save(dir, "server");
    Server::start(
        &example_policy(),
        &[&["--tls-cert", &dir.path("server.crt"), "--tls-key", &dir.path("server.key")], flags]
            .concat(),
    )
    .await
}

#[tokio::test]
async fn peers_that_stall_or_talk_nonsense_are_dropped() {
    let (dir, authority) = (Dir::new(), Authority::new("ours"));
    let flags =
        ["--handshake-timeout", "1s", "--keepalive-interval", "500ms", "--keepalive-timeout", "2s"];
    let (plain, secure) = (
        Server::start(&example_policy(), &flags).await,
        tls_server(&dir, &authority, &flags).await,
    );
    let noise: Vec<u8> =
        (0..100_000_u32).map(|at| (at.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
    let mut peers = Vec::new();
    for address in [&plain.address, &plain.admin, &secure.address] {
        for bytes in [
            &b""[..],
            b"PRI * HT",
            b"\x16\x03\x01\x02\x00\x01",
            b"GET /a/path/that/never/ends/and/so/on/and/on",
            &noise,
            GREETING,
            &[GREETING, &noise].concat(),
        ] {
            peers.push(peer_that_sent(address, bytes).await);
        }
    }
    assert!(plain.may_read_lib("dev").await);
    for peer in peers {
        is_hung_up_on(peer).await;
    }
    secure.metric_reaches(&failures("handshake"), 7.0).await;
    Client::new(tls_channel(&secure.address, &authority.pem(), None))
        .authorize(read_lib("dev"))
        .await
        .unwrap();
    assert!(plain.may_read_lib("dev").await && !(plain.log() + &secure.log()).contains("panicked"));
}

#[tokio::test]
async fn only_one_whole_uncompressed_message_is_answered() {
    let (server, frame) = (Server::start(&example_policy(), &[]).await, framed(&read_lib("dev")));
    assert!(is_answered(&server, frame.clone()).await);
    for odd in [
        vec![],
        frame[..3].to_vec(),
        frame[..frame.len() - 1].to_vec(),
        frame.repeat(2),
        [&[1], &frame[1..]].concat(),
        vec![0, 255, 255, 255, 255],
    ] {
        assert!(!is_answered(&server, odd.clone()).await, "{odd:?}");
    }
}

#[tokio::test]
async fn an_oversized_message_fails_alone() {
    for (flags, bytes) in [(&[][..], 4 << 20), (&["--max-message-bytes", "500"], 500)] {
        let server = Server::start(&example_policy(), flags).await;
        let status =
            server.client.clone().authorize(read_lib(&"u".repeat(bytes))).await.unwrap_err();
        assert!(
            [Code::OutOfRange, Code::ResourceExhausted].contains(&status.code())
                && status.message().contains("too large"),
            "{status}"
        );
        assert_eq!(
            server.batch(vec![read_lib(&"u".repeat(bytes))]).await.unwrap_err().code(),
            status.code()
        );
        assert!(server.may_read_lib("dev").await);
    }
}

#[tokio::test]
async fn connections_over_the_limit_are_closed_and_probes_still_pass() {
    let server = Server::start(&example_policy(), &["--max-connections", "2"]).await;
    assert!(server.may_read_lib("dev").await);
    let second = peer_that_sent(&server.address, GREETING).await;
    is_hung_up_on(peer_that_sent(&server.address, GREETING).await).await;
    assert_eq!(server.metric(&failures("limit")).await, 1.0);
    drop(second);
    eventually("there is room", async || {
        Client::new(server.channel()).authorize(read_lib("dev")).await.is_ok()
    })
    .await;
}

#[tokio::test]
async fn the_stream_limit_is_announced() {
    let server = Server::start(&example_policy(), &["--max-streams", "7"]).await;
    let client = http2_client(&server.address).await;
    eventually("the settings arrive", async || client.current_max_send_streams() == 7).await;
}

#[tokio::test]
async fn running_out_of_descriptors_neither_ends_nor_spins_the_server() {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB)]);
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -n 64; exec \"$0\" serve --policy \"$1\" --threads 1 --handshake-timeout 1h --on-invalid deny", BINARY, &dir.root()]);
    let server = Server::spawn(&mut command).await;
    let load = Load::expecting(&server, &[("kim", true)]).await;
    server.status().await;
    let mut peers = Vec::new();
    for _ in 0..100 {
        peers.push(peer_that_sent(&server.address, b"").await);
    }
    server.logs("Too many open files").await;

    // A file that cannot be opened for now is not an invalid file.
    dir.write("users/kim.yaml", format!("roles: []\n{READS_LIB}"));
    dir.write("users/lee.yaml", READS_LIB);
    assert_has(&server.comes_to_be_stale().await.diagnostics[0].message, &["too many open files"]);
    drop(peers);
    server.comes_to_allow("lee").await;
    Client::new(server.channel()).authorize(read_lib("kim")).await.unwrap();
    // Spinning would have made millions of attempts.
    assert!((1.0..2000.0).contains(&server.metric(&failures("accept")).await));
    load.finish().await;
}

#[tokio::test]
async fn aged_connections_are_retired_without_failing_a_call() {
    let server =
        Server::start(&example_policy(), &["--max-connection-age", "1s", "--log-level", "debug"])
            .await;
    let unfinished = UnfinishedCall::start(&server, &read_lib("dev")).await;
    let mut watch = server
        .client
        .clone()
        .watch_policy(proto::WatchPolicyRequest {})
        .await
        .unwrap()
        .into_inner();
    let url = server.url();
    let load = Load::repeating(
        || Client::connect_plain(url),
        async |client| {
            let reply = match client.authorize(read_lib("dev")).await {
                // tonic's client does not resend a call that was still queued at the GOAWAY.
                Err(status) if status.code() == Code::Cancelled => {
                    client.authorize(read_lib("dev")).await
                }
                reply => reply,
            };
            assert!(reply.unwrap().into_inner().allowed);
        },
    )
    .await;
    eventually("the load has reconnected thrice", async || {
        server.log().matches("connection accepted").count() >= 6
    })
    .await;
    load.finish().await;
    assert!(unfinished.finish().await.allowed);
    assert!(watch.message().await.unwrap().is_some());
    assert_eq!(watch.message().await.unwrap_err().code(), Code::Unavailable);
    assert!(!server.log().contains("panicked"));
}

#[tokio::test]
async fn a_retired_connection_is_cut_after_its_grace() {
    let server = Server::start(
        &example_policy(),
        &[
            "--max-connection-age",
            "100ms",
            "--max-connection-age-grace",
            "100ms",
            "--keepalive-interval",
            "1h",
        ],
    )
    .await;
    is_hung_up_on(peer_that_sent(&server.address, GREETING).await).await;
    assert_eq!(server.metric(&failures("handshake")).await, 0.0);
}

#[tokio::test]
async fn every_kind_of_listener_sets_nodelay() {
    let (dir, authority) = (Dir::new(), Authority::new("ours"));
    let flags = ["--log-level", "debug"];
    let (plain, secure) = (
        Server::start(&example_policy(), &flags).await,
        tls_server(&dir, &authority, &flags).await,
    );
    for (server, address, kind) in [
        (&plain, &plain.address, "Policy tls=false"),
        (&secure, &secure.address, "Policy tls=true"),
        (&secure, &secure.admin, "Admin tls=false"),
    ] {
        let _peer = peer_that_sent(address, b"").await;
        // The server logs what it reads back from the socket.
        server.logs(&format!("port={kind} nodelay=true")).await;
    }
}
