use std::{fs::File, process::Command};

use super::*;

const NOBODY: &str = "users: {}";

fn sample() -> Vec<Value> {
    vec![reads(1, "kim", "lib"), reads(2, "é {\"time\":\"", "lib"), reads(3, "kim", "lib")]
}

fn replayed(log: impl AsRef<[u8]>) -> Value {
    let dir = files(NOBODY, &[]);
    dir.write("log", log);
    dir.pdp("replay --policy p log --format json").exits(1).json()
}

#[test]
fn every_way_of_keeping_a_log_gives_the_same_result() {
    let plain = text_of(&sample());
    let each =
        |wrap: &dyn Fn(&str) -> String| plain.lines().map(wrap).collect::<String>().into_bytes();
    let docker =
        |log: &str| format!("{}\n", json!({ "log": log, "stream": "stdout", "time": "x" }));
    let (stamp, middle) = ("2026-01-01T00:00:00.1+01:00", plain.find('\n').unwrap() + 1);
    let utf16 = |unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{plain}").encode_utf16().flat_map(unit).collect()
    };
    let sorted_keys = |line: &str| {
        let mut line: Value = serde_json::from_str(line).unwrap();
        line["new_field"] = json!({ "revision": [1] });
        line.sort_all_objects();
        format!("{line:#}").replace('\n', " ") + "\n"
    };
    let forms = [
        ("gzip", gzip(&plain)),
        ("two gzip members", [gzip(&plain[..middle]), gzip(&plain[middle..])].concat()),
        ("another zone", plain.replace("12:00:00.000000Z", "13:00:00+0100").into()),
        ("CRLF", plain.replace('\n', "\r\n").into()),
        ("CR", plain.replace('\n', "\r").into()),
        ("no line ends", plain.replace('\n', "").into()),
        ("a byte-order mark", format!("\u{feff}{plain}").into()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE in gzip", gzip(utf16(u16::to_be_bytes))),
        ("reversed", plain.lines().rev().collect::<Vec<_>>().join("\n\n").into()),
        ("kubectl", each(&|line| format!("[pod/pdp-1/pdp] {stamp} {line}\n"))),
        ("a brace in the prefix", each(&|line| format!("{{app=\"pdp\"}} | {line}\n"))),
        ("CRI", each(&|line| format!("{stamp} stdout F {line}\n"))),
        (
            "CRI in pieces",
            each(&|line| {
                let (first, last) = line.split_at(40);
                format!("{stamp} stdout P {first}\n{stamp} stderr F \n{stamp} stdout F {last}\n")
            }),
        ),
        ("Docker", each(&|line| docker(&format!("{line}\n")))),
        (
            "Docker in pieces",
            each(&|line| docker(&line[..40]) + &docker(&format!("{}\n", &line[40..]))),
        ),
        ("a log shipper", each(&docker)),
        ("rewritten", each(&sorted_keys)),
    ];
    let expected = replayed(&plain);
    assert_eq!(
        rows(&expected["losses"], &["/subject/user", "/count"]),
        ["kim 2", "é {\"time\":\" 1"]
    );
    for (form, log) in forms {
        assert_eq!(replayed(log), expected, "{form}");
    }
}

#[test]
fn each_skipped_line_is_counted_by_its_cause() {
    let whole = reads(1, "kim", "lib").to_string();
    let mut invalid = reads(1, "kim", "");
    invalid["result"] = "invalid".into();
    let log = [
        &whole,
        "2026-01-01T00:00:00Z  INFO policy loaded",
        r#"{"timestamp":"2026-01-01T00:00:00Z","level":"INFO"}"#,
        &invalid.to_string(),
        &line(1, "kim", ["type_of_a_later_release", "", "", "read"], "granted").to_string(),
        &whole.replace("2026-01-01", "yesterday"),
        &"x".repeat(9 << 20),
        &format!("{}{whole}", &whole[..60]),
        // Its question is whole, and known from the first line.
        &whole[..whole.len() - 1],
    ];
    let logs = &replayed(log.join("\n"))["logs"];
    assert_eq!(logs["lines_used"], 2);
    assert_eq!(
        logs["lines_skipped"],
        json!({ "not_decisions": 2, "no_question": 1, "outside_period": 0, "damaged": 4, "overlong": 1 })
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_line_longer_than_memory_is_skipped() {
    let dir = files(NOBODY, &sample());
    let script = "{ head -c 400000000 /dev/zero; echo; cat log; } | (ulimit -d 300000; \"$0\" replay --policy p -)";
    let output =
        run(Command::new("sh").args(["-c", script, BINARY]).current_dir(dir.root())).exits(1);
    assert_has(
        &output.stderr,
        &["Used 3 lines and skipped 1 (1 too long)", "warning: 1 line could not be read"],
    );
}

#[test]
fn many_batches_and_files_add_up_in_any_order() {
    let lines: Vec<_> =
        (0..6000).map(|at| reads(1 + at % 31, &format!("u{}", at % 3), "lib")).collect();
    let dir = files(NOBODY, &lines[..2500]);
    dir.write("second.gz", gzip(text_of(&lines[2500..5000])));
    dir.write("third", text_of(&lines[5000..]));
    let report =
        dir.pdp("replay --policy p third log second.gz ./log --format json").exits(1).json();
    assert_eq!(rows(&report["losses"], &["/count", "/last"]), ["2000 2026-01-31T12:00:00Z"; 3]);

    let piped = Command::new(BINARY)
        .args("replay --policy p log - third --format json".split(' '))
        .current_dir(dir.root())
        .stdin(File::open(dir.path("second.gz")).unwrap())
        .output();
    assert_eq!(serde_json::from_slice::<Value>(&piped.unwrap().stdout).unwrap(), report);
}

#[test]
fn since_and_until_include_both_ends() {
    let dir = files(NOBODY, &(1..=5).map(|day| reads(day, "kim", "lib")).collect::<Vec<_>>());
    for (flags, used) in [
        ("--since 2026-01-02 --until 2026-01-04", 3),
        ("--since 2026-01-02T12:00:00Z --until 2026-01-04T12:00:00", 3),
        ("--since 2026-01-02T12:00:01Z", 3),
        ("--until 2026-01-02T13:59:59+02:00", 1),
        ("--since 1000years", 5),
    ] {
        let report =
            dir.pdp(&format!("replay --policy p log --format json {flags}")).exits(1).json();
        assert_eq!(report["logs"]["lines_used"], used, "{flags}");
        assert_eq!(report["logs"]["lines_skipped"]["outside_period"], 5 - used, "{flags}");
    }
}

#[test]
fn logs_that_say_nothing_are_an_error_for_every_command() {
    let dir = files(NOBODY, &sample());
    let mut corrupt = gzip(text_of(&sample()));
    *corrupt.iter_mut().nth_back(5).unwrap() ^= 1;
    dir.write("corrupt.gz", corrupt);
    dir.write("empty", "");
    dir.write("service", "INFO listening\n");
    dir.write("log.zst", b"\x28\xb5\x2f\xfd....");
    for (arguments, message) in [
        ("empty", "the logs hold no decisions"),
        ("-", "the logs hold no decisions"),
        ("service", "skipped 1 (1 not from the decision log)"),
        ("log --since 2026-02-01", "widen --since"),
        ("log --since 2026-01-03 --until 2026-01-01", "--since is later than --until"),
        ("log --since 01/02/2026", "use a date such as"),
        ("log --since 26-01-02", "use a date such as"),
        ("log --since 500000000000years", "use a date such as"),
        ("log missing", "missing: error: cannot be read"),
        ("log .", "is a folder"),
        ("log corrupt.gz", "corrupt.gz: error: cannot be read"),
        ("log log.zst", "compressed with zstd"),
    ] {
        for command in ["replay", "draft", "review"] {
            let output = dir.pdp(&format!("{command} --policy p {arguments}")).exits(2);
            assert_has(&output.stderr, &[message]);
            assert_eq!(output.stdout, "");
        }
    }
}

#[test]
fn a_file_that_is_empty_or_ends_early_gets_a_warning() {
    let (dir, packed) = (files(NOBODY, &[]), gzip(text_of(&sample())));
    dir.write("cut.gz", &packed[..packed.len() - 4]);
    let warnings = ["is a gzip file that is cut short", "holds no decisions"];
    assert_has(&dir.pdp("replay --policy p log cut.gz").exits(1).stderr, &warnings);
    for report in
        ["replay --format markdown", "replay --format json", "review", "review --format html"]
    {
        assert_has(&dir.pdp(&format!("{report} --policy p log cut.gz")).stdout, &warnings);
    }
}

#[test]
fn decisions_in_a_wrapping_that_cannot_be_read_get_a_warning() {
    let (plain, hidden) = (text_of(&sample()), reads(4, "lee", "lib").to_string());
    for wrapped in [
        gzip(&hidden),
        hidden.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        json!({ "MESSAGE": hidden }).to_string().into(),
        json!({ "time": "x", "log": hidden }).to_string().into(),
    ] {
        let report = replayed([plain.as_bytes(), &wrapped].concat());
        assert_has(&report["warnings"].to_string(), &["could not be read"]);
    }
}

#[test]
fn a_time_as_it_is_shown_selects_its_line_and_one_old_line_makes_no_month() {
    let log = text_of(&[reads(1, "kim", "lib"), reads(31, "kim", "lib")]);
    let dir = Dir::with(&[("p", NOBODY), ("log", &log.replace(".000000Z", ".500000Z"))]);
    dir.pdp("replay --policy p log --until 2026-01-01T12:00:00Z").exits(1);
    dir.pdp("replay --policy p log --until 2026-01-01T12:00:00.4Z").exits(2);
    assert_has(&dir.pdp("draft --policy p log").exits(0).stderr, &["on only 2 days of the period"]);
}
