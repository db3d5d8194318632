use crate::support::*;

#[tokio::test]
async fn a_setting_that_cannot_work_stops_the_start_and_says_why() {
    let running = Server::start(&example_policy(), &[]).await;
    let dir = Dir::with(&[("users/kim.yaml", "{}"), ("junk", "not what it should be")]);
    for (flags, cause) in [
        (format!("--listen {}", running.address).as_str(), "address already in use"),
        (&format!("--listen 127.0.0.1:0 --admin-listen {}", running.admin), "cannot listen on"),
        ("--listen 50051", "cannot listen on `50051`"),
        ("--rescan-interval 10", "write a number and a unit"),
        ("--rescan-interval 0s", "more than zero"),
        ("--max-connection-age 999999999999s", "at most a year"),
        ("--threads 0", "--threads"),
        ("--max-message-bytes 4194305", "--max-message-bytes"),
        ("--shutdown-delay 20s", "shorter than --shutdown-timeout"),
        ("--config junk", "cannot be used with"),
        ("--tls-cert junk", "--tls-key"),
        ("--tls-client-ca junk", "--tls-cert"),
        (
            "--tls-cert junk --tls-key junk",
            "junk: error: the file does not hold whole certificates",
        ),
        ("--token-file junk", "junk: error: line 1 is not a token"),
        ("--token-file gone", "gone: error: cannot be read"),
        ("--decision-log gone/log", "gone/log: error: cannot be written"),
    ] {
        assert_has(&dir.pdp(&format!("serve --policy . {flags}")).exits(2).stderr, &[cause]);
    }
}
