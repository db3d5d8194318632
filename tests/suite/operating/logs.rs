use std::process::{Command, Stdio};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::*;

const AWKWARD: &str = "a\nb\r\"c\" \\ \u{1b}[2J\u{7f}\u{85}\u{9b}\u{2028}\u{202e}";

fn assert_inert(log: &str) {
    assert!(
        !log.contains(['\r', '\u{1b}', '\u{7f}', '\u{85}', '\u{9b}', '\u{2028}', '\u{202e}']),
        "{log:?}"
    );
}

fn json_lines(log: &str) -> Vec<Value> {
    assert_inert(log);
    log.lines()
        .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}")))
        .collect()
}

#[tokio::test]
async fn each_decision_is_one_line_and_all_are_flushed_at_exit() {
    let dir = Dir::with(&[("decisions", "{\"earlier\":true}\n")]);
    let mut server =
        Server::start(&example_policy(), &["--decision-log", &dir.path("decisions")]).await;
    let mut revision = String::new();
    for traceparent in [
        "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01",
        "00-\"0af7651916cd43dd8448eb211c8031\"-b7ad6b7169203331-01",
    ] {
        let mut call = tonic::Request::new(read_lib("dev"));
        call.metadata_mut().insert("traceparent", traceparent.parse().unwrap());
        revision = server.client.authorize(call).await.unwrap().into_inner().revision;
    }
    server.client.authorize(request(["dev", "", BASIC, "lib", "", AWKWARD])).await.unwrap_err();
    server.batch(vec![read_lib(AWKWARD); 10_000]).await.unwrap();
    server.signal(Signal::TERM);
    assert!(server.exit().await.success());

    let mut lines = json_lines(&dir.read("decisions"));
    assert_eq!(lines.len(), 10_004);
    humantime::parse_rfc3339(lines[1]["time"].take().as_str().unwrap()).unwrap();
    assert!(lines[1]["caller"]["address"].take().as_str().unwrap().starts_with("127.0.0.1:"));
    let expected = json!({
        "time": null,
        "subject": { "user": "dev", "auth_type": "github" },
        "resource": { "type": BASIC, "repository": "lib", "image": "" },
        "action": "read", "result": "allow", "reason": "granted", "revision": revision,
        "caller": { "address": null },
        "trace_id": "0af7651916cd43dd8448eb211c80319c",
    });
    assert_eq!(lines[1], expected);
    assert_eq!(lines[2].get("trace_id"), None);
    assert_eq!([&lines[3]["action"], &lines[3]["result"]], [AWKWARD, "invalid"]);
    assert_eq!(
        [&lines[4]["subject"]["user"], &lines[4]["result"], &lines[4]["reason"]],
        [AWKWARD, "deny", "no_matching_grant"]
    );
}

#[tokio::test]
async fn sighup_reopens_the_decision_log() {
    let dir = Dir::new();
    let server =
        Server::start(&example_policy(), &["--decision-log", &dir.path("decisions")]).await;
    server.ask(read_lib("before")).await;
    dir.rename("decisions", "decisions.1");
    server.signal(Signal::HUP);
    eventually("the log is made again", async || std::fs::exists(dir.path("decisions")).unwrap())
        .await;
    server.ask(read_lib("after")).await;
    eventually("the line is written", async || dir.read("decisions").ends_with('\n')).await;
    let users = |file| {
        json_lines(&dir.read(file))
            .iter()
            .map(|line| line["subject"]["user"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!([users("decisions.1"), users("decisions")], [["before"], ["after"]]);
}

#[tokio::test]
async fn a_blocked_pipe_or_a_full_disk_stalls_nothing_and_drops_are_counted() {
    for destination in ["-", "/dev/full"] {
        let mut command = Command::new(BINARY);
        command.args(["serve", "--policy", &example_policy(), "--decision-log", destination]);
        let mut server = Server::spawn(command.stdout(Stdio::piped())).await;
        eventually("lines are dropped", async || {
            assert_eq!(
                server.batch(vec![read_lib(&"u".repeat(1000)); 1000]).await.unwrap().results.len(),
                1000
            );
            server.metric("dropped_log_lines_total{log=\"decision\"}").await > 0.0
        })
        .await;
        assert!(server.may_read_lib("dev").await);
        server.signal(Signal::TERM);
        assert!(server.exit().await.success());
        server
            .logs(if destination == "-" {
                "the decision log is blocked"
            } else {
                "cannot write the decision log"
            })
            .await;
    }
}

#[tokio::test]
async fn one_batch_cannot_take_the_logs_queue_past_its_limit() {
    let mut command = Command::new(BINARY);
    command.args(["serve", "--policy", &example_policy(), "--decision-log", "-"]);
    let server = Server::spawn(command.stdout(Stdio::piped())).await;
    // Each of these characters takes six bytes in the log, so the lines come to 23 MB.
    server.batch(vec![read_lib(&"\u{1}".repeat(330)); 10_000]).await.unwrap();
    let dropped = server.metric("dropped_log_lines_total{log=\"decision\"}").await;
    assert!((1.0..10_000.0).contains(&dropped), "{dropped}");
}

#[tokio::test]
async fn a_name_stays_one_field_in_the_service_log() {
    for format in ["text", "json"] {
        let file = format!("users/{AWKWARD}.yaml");
        let dir = Dir::with(&[(&file, &format!("roles: [{}]", json!("x\nERROR forged\u{1b}")))]);
        let server =
            Server::start(&dir.root(), &["--log-format", format, "--log-level", "debug"]).await;
        dir.write(&file, "{{");
        server.logs("policy rejected").await;
        let log = server.log();
        assert_inert(&log);
        assert_eq!(log.lines().filter(|line| line.contains("[2J")).count(), 2);
        if format == "json" {
            assert!(
                json_lines(&log)
                    .iter()
                    .all(|line| line["level"].is_string() && line["message"].is_string())
            );
        } else {
            assert!(
                log.lines()
                    .all(|line| humantime::parse_rfc3339(line.split(' ').next().unwrap()).is_ok()),
                "{log}"
            );
        }
    }
}

#[test]
fn a_failed_start_is_json_too() {
    let output = Dir::with(&[("users/kim.yaml", "enable: no")])
        .pdp("serve --policy . --listen 127.0.0.1:0 --log-format json")
        .exits(1);
    assert_has(json_lines(&output.stderr)[0]["message"].as_str().unwrap(), &["kim.yaml:1:1"]);
}
