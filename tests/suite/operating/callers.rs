use std::sync::{Arc, Mutex};

use tonic::{Code, Request, Status, transport::Channel};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::support::{pki::*, *};

fn with_authorization<T>(message: T, authorization: Option<&str>) -> Request<T> {
    let mut request = Request::new(message);
    if let Some(value) = authorization {
        request.metadata_mut().insert("authorization", value.parse().unwrap());
    }
    request
}

async fn every_rpc(channel: Channel, authorization: Option<&str>) -> [Option<Code>; 6] {
    let mut client = Client::new(channel);
    let subjects = proto::ListSubjectsRequest {
        resource: resource(BASIC, "lib", ""),
        action: "read".into(),
        ..Default::default()
    };
    [
        client.authorize(with_authorization(read_lib("dev"), authorization)).await.err(),
        client.batch_authorize(with_authorization(Default::default(), authorization)).await.err(),
        client.list_permissions(with_authorization(Default::default(), authorization)).await.err(),
        client.list_subjects(with_authorization(subjects, authorization)).await.err(),
        client.get_policy_status(with_authorization(Default::default(), authorization)).await.err(),
        client.watch_policy(with_authorization(Default::default(), authorization)).await.err(),
    ]
    .map(|error| error.as_ref().map(Status::code))
}

/// Mutual TLS and tokens, from `server.*`, `clients.pem` and `tokens`.
async fn guarded_server(dir: &Dir, authority: &Authority) -> Server {
    authority.issue("localhost").save(dir, "server");
    dir.write("clients.pem", authority.pem());
    dir.write("tokens", "\u{feff}# registries\r\nfirst\r\n\r\n  second  \r\n");
    let [certificate, key, clients, tokens, log] =
        ["server.crt", "server.key", "clients.pem", "tokens", "decisions"]
            .map(|name| dir.path(name));
    Server::start(
        &example_policy(),
        &[
            "--tls-cert",
            &certificate,
            "--tls-key",
            &key,
            "--tls-client-ca",
            &clients,
            "--token-file",
            &tokens,
            "--decision-log",
            &log,
        ],
    )
    .await
}

#[tokio::test]
async fn every_rpc_needs_the_right_certificate_and_token() {
    let (dir, authority) = (Dir::new(), Authority::new("ours"));
    let server = guarded_server(&dir, &authority).await;
    let connect =
        |identity: Option<&Leaf>| tls_channel(&server.address, &authority.pem(), identity);
    let registry = authority.issue("registry");

    for authorization in ["Bearer first", "bearer second"] {
        assert_eq!(every_rpc(connect(Some(&registry)), Some(authorization)).await, [None; 6]);
    }
    for channel in [
        server.channel(),
        connect(None),
        connect(Some(&Authority::new("theirs").issue("registry"))),
        connect(Some(&Authority::new("ours").issue("registry"))),
    ] {
        assert!(every_rpc(channel, Some("Bearer first")).await.iter().all(Option::is_some));
    }
    for authorization in [
        None,
        Some(""),
        Some("Bearer "),
        Some("first"),
        Some("Basic first"),
        Some("Bearer firs"),
        Some("Bearer first2"),
        Some("Bearer FIRST"),
        Some("Bearer # registries"),
    ] {
        assert_eq!(
            every_rpc(connect(Some(&registry)), authorization).await,
            [Some(Code::Unauthenticated); 6],
            "{authorization:?}"
        );
    }
    assert_eq!(
        every_rpc(server.admin_channel(), Some("Bearer first")).await,
        [Some(Code::Unimplemented); 6]
    );
    HealthClient::new(connect(Some(&registry))).check(HealthCheckRequest::default()).await.unwrap();
    assert_eq!(server.metric("unauthenticated_calls_total").await, 54.0);

    eventually("the callers are logged", async || dir.read("decisions").lines().count() == 2).await;
    assert_has(
        &dir.read("decisions"),
        &[r#""certificate":"registry","token_line":2"#, r#""token_line":4"#],
    );
    assert!(!(server.log() + &dir.read("decisions")).contains("second"));
}

#[tokio::test]
async fn rotation_under_load_fails_no_call() {
    let (dir, old, new) = (Dir::new(), Authority::new("old"), Authority::new("new"));
    let server = guarded_server(&dir, &old).await;
    let (old_client, new_client, both) =
        (old.issue("registry"), new.issue("registry"), old.pem() + &new.pem());
    let credentials = Arc::new(Mutex::new((old_client.clone(), "Bearer first")));
    let (address, trusted, used) = (server.address.clone(), both.clone(), Arc::clone(&credentials));
    let load = Load::repeating(
        async || None,
        async move |lasting: &mut Option<Channel>| {
            let (identity, token) = used.lock().unwrap().clone();
            let fresh = tls_channel(&address, &trusted, Some(&identity));
            for channel in [lasting.get_or_insert(fresh.clone()).clone(), fresh] {
                Client::new(channel)
                    .authorize(with_authorization(read_lib("dev"), Some(token)))
                    .await
                    .unwrap();
            }
        },
    )
    .await;
    let works = async |trusted: &str, identity: &Leaf, token| {
        every_rpc(tls_channel(&server.address, trusted, Some(identity)), Some(token)).await
            == [None; 6]
    };

    dir.write("clients.pem", &both);
    dir.write("tokens", "first\nthird\n");
    new.issue("localhost").save(&dir, "server");
    eventually("the new credentials work", async || {
        works(&new.pem(), &new_client, "Bearer third").await
    })
    .await;
    *credentials.lock().unwrap() = (new_client.clone(), "Bearer third");
    load.goes_on().await;

    dir.write_by_rename("clients.pem", new.pem());
    dir.write_by_rename("tokens", "third");
    eventually("the old token is refused", async || {
        !works(&both, &new_client, "Bearer first").await
    })
    .await;
    eventually("the old certificate is refused", async || {
        !works(&both, &old_client, "Bearer third").await
    })
    .await;
    load.finish().await;
}

#[tokio::test]
async fn a_bad_new_file_keeps_the_old_one() {
    let (dir, authority) = (Dir::new(), Authority::new("ours"));
    let server = guarded_server(&dir, &authority).await;
    let registry = authority.issue("registry");
    let spoilers = [
        [("tokens", Some("# none left".to_owned())), ("server.key", Some(registry.key.clone()))],
        [
            ("tokens", Some("two words".to_owned())),
            ("server.crt", Some("not a certificate".to_owned())),
        ],
        [
            ("tokens", Some("tökén".to_owned())),
            ("server.crt", Some(authority.issue_until("localhost", 2000).certificate)),
        ],
        [("tokens", None), ("clients.pem", None)],
    ];
    for (round, files) in (1..).zip(spoilers) {
        files.into_iter().for_each(|(file, content)| {
            content.map_or_else(|| dir.remove(file), |content| dir.write(file, content))
        });
        for kind in ["tls", "tokens"] {
            server
                .metric_reaches(
                    &format!("credential_reloads_total{{kind=\"{kind}\",result=\"rejected\"}}"),
                    f64::from(round),
                )
                .await;
            assert_eq!(server.metric(&format!("credentials_stale{{kind=\"{kind}\"}}")).await, 1.0);
        }
        let channel = tls_channel(&server.address, &authority.pem(), Some(&registry));
        assert_eq!(every_rpc(channel.clone(), Some("Bearer first")).await, [None; 6]);
        assert_eq!(every_rpc(channel, None).await, [Some(Code::Unauthenticated); 6]);
    }
    for text in [
        "tokens rejected",
        "has no token",
        "has expired",
        "certificates rejected",
        "cannot be used with the certificate",
    ] {
        server.logs(text).await;
    }
}

#[tokio::test]
async fn a_bad_key_does_not_keep_a_removed_client_ca() {
    let (dir, ours, theirs) = (Dir::new(), Authority::new("ours"), Authority::new("theirs"));
    let server = guarded_server(&dir, &ours).await;
    let is_admitted = async |authority: &Authority| {
        let channel = tls_channel(&server.address, &ours.pem(), Some(&authority.issue("registry")));
        every_rpc(channel, Some("Bearer first")).await == [None; 6]
    };
    assert!(is_admitted(&ours).await);
    dir.write("server.key", "not a key");
    server.logs("certificates rejected").await;
    dir.write("clients.pem", theirs.pem());
    eventually("the new CA is in use", async || is_admitted(&theirs).await).await;
    assert!(!is_admitted(&ours).await);
}

#[tokio::test]
async fn a_bad_line_does_not_keep_a_removed_token_and_status_names_the_file() {
    let dir = Dir::with(&[("tokens", "first\nsecond\n"), ("removed", "first")]);
    let server = Server::start(&example_policy(), &["--token-file", &dir.path("tokens")]).await;
    let status = |file| {
        dir.pdp(&format!("status --server {} --format json --token-file {file}", server.url()))
    };
    status("removed").exits(0);
    dir.write("tokens", "second\ntwo words\n");
    server.metric_reaches(r#"credentials_stale{kind="tokens"}"#, 1.0).await;
    status("removed").exits(2);
    let shown = status("tokens").exits(1).json();
    assert_eq!((&shown["stale"], &shown["policy_stale"]), (&true.into(), &false.into()));
    assert_eq!(shown["credentials"][0]["name"], dir.path("tokens"));
    dir.write("tokens", "second\n");
    server.logs("tokens reloaded").await;
    status("tokens").exits(0);
}

#[tokio::test]
async fn the_commands_speak_tls_and_tokens() {
    let (dir, authority) = (Dir::new(), Authority::new("ours"));
    let server = guarded_server(&dir, &authority).await;
    authority.issue("registry").save(&dir, "client");
    let tls = "--tls-ca clients.pem --tls-cert client.crt --tls-key client.key --tls-server-name localhost";
    let question = "--repository maven-releases --action read";
    for command in
        [&format!("check {question}"), &format!("who-can {question}"), "permissions", "status"]
    {
        let connection = format!("--server https://{} {tls}", server.address);
        dir.pdp(&format!("{command} {connection} --token-file tokens")).exits(0);
        assert_has(
            &dir.pdp(&format!("{command} {connection}")).exits(2).stderr,
            &["Unauthenticated"],
        );
    }
    assert_has(
        &dir.pdp(&format!("status --server {} {tls}", server.url())).exits(2).stderr,
        &["need an `https://` URL"],
    );
    dir.write("other.pem", Authority::new("theirs").pem());
    assert_has(
        &dir.pdp(&format!("status --server https://{} --tls-ca other.pem", server.address))
            .exits(2)
            .stderr,
        &["cannot connect", "certificate"],
    );
}

#[tokio::test]
async fn an_open_port_beyond_loopback_is_warned_of() {
    let dir = Dir::with(&[("tokens", "first")]);
    let log = async |flags: &[&str]| Server::start(&example_policy(), flags).await.log();
    assert_has(&log(&["--listen", "0.0.0.0:0"]).await, &["WARN", "no caller authentication"]);
    assert!(
        !log(&["--listen", "0.0.0.0:0", "--token-file", &dir.path("tokens")])
            .await
            .contains("no caller authentication")
    );
    assert!(!log(&[]).await.contains("WARN"));
}
