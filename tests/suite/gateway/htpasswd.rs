//! The forms that an htpasswd file takes.

use super::*;

const READ: &str = "GET /maven/lib/a";

/// Everyone who signs in may read.
async fn with_file(content: impl AsRef<[u8]>) -> Gateway {
    let dir = Gateway::files(&format!("{HTPASSWD}{FILES_MOUNT}"));
    dir.write("users.htpasswd", content);
    dir.write("p/roles/default/artipie.yaml", READS_LIB);
    Gateway::serve(dir, &[]).await
}

#[tokio::test]
async fn each_scheme_that_htpasswd_writes_signs_in() {
    // From `htpasswd` and `openssl passwd`, for the password `pw`.
    let hashes = [
        "$apr1$CmPUbuWx$3FuZdoQ0vDlsjgnNPg7JQ1",
        "$apr1$ab$RieuZkC7MNZo71UI4mVva0",
        "{SHA}GpHWL3ymc5liWkNopqtdSjuqYHM=",
        "$5$tDnPHjio0oPrEJ8K$grrCep60pmpNnboVvIUybiKih7FIOSB3JSnPvxbnRL3",
        "$6$aX6B.fJn3Ak5m5B0$tZF64CyBc1k6ZUKhVa8kFUTyE20gYKbAS2Dj2ixRSQeVc2iKMxOlrqwbqZK9/UOgxUTlwZdSQO5b1cCC9or/F/",
        "$6$rounds=1000$0/I5ceSTeQNUlHbn$xgG0xw7QYZDYcYuxqYFoJbHtqnKlALgjaGyrq7OySvSPfGhTpdnnTaAlHBherys6AL/4AMIe1LXl.igoQTlTA1",
        "$5$x$/cBhd5GcW3piDgPuh0MUtkW8cGNHV1SzlwHMIYtAf73",
        "$2y$05$4NKOjgHOCyx5utVcTk62hudgLOGWMVu03VGme8gkY7IrNI4mbF4S.",
    ];
    let file: String = (1..).zip(hashes).map(|(n, hash)| format!("u{n}:{hash}\n")).collect();
    let gateway = with_file(file).await;
    for user in (1..=hashes.len()).map(|n| format!("u{n}")) {
        for (password, status) in [("pw", 200), ("pW", 401), ("", 401), (&"pw".repeat(2000), 401)] {
            assert_eq!(gateway.status(READ, &basic(&user, password)).await, status, "{user}");
        }
    }
    let stderr = gateway.dir.pdp("validate --gateway gateway.yaml").exits(0).stderr;
    assert_has(
        &stderr,
        &[":1:1: warning: this hash is apr1", ":3:1: warning: this hash is unsalted"],
    );
    assert_eq!(stderr.lines().count(), 3, "{stderr}");
}

#[tokio::test]
async fn a_bad_line_costs_only_its_own_user() {
    let hash = entry("bad").trim().replace("bad:", "");
    let sha = format!("salt${}", "a".repeat(86));
    let utf16: Vec<_> = entry("bad").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lines: [(Vec<u8>, &str); 13] = [
        ("S3C".into(), "not `NAME:HASH`"),
        (format!(":{hash}").into(), "not `NAME:HASH`"),
        ("bad:".into(), "no hash"),
        ("bad:S3C".into(), "htpasswd -B"),
        (format!("bad:!{hash}").into(), "locked"),
        (format!("bad:{}", &hash[..59]).into(), "cut short"),
        (format!("bad:{}", hash.replace("$04$", "$18$")).into(), "from 4 to 17"),
        (format!("bad:$6$rounds=1000001${sha}").into(), "1,000,000"),
        (format!("bad:{}", hash.replace('$', "\\$")).into(), "backslash"),
        (format!("bad:\"{hash}\"").into(), "in quotes"),
        (format!("bad:{hash}other:{hash}").into(), "both are skipped"),
        ([b"b\xe4d:", hash.as_bytes()].concat(), "not UTF-8"),
        (utf16, "NUL bytes"),
    ];
    for (line, cause) in lines {
        let end = if line.ends_with(&[0]) { "" } else { "\n" };
        let gateway = with_file(
            [entry("kim").as_bytes(), &line, end.as_bytes(), entry("lee").as_bytes()].concat(),
        )
        .await;
        for (user, status) in [("kim", 200), ("lee", 200), ("bad", 401)] {
            assert_eq!(gateway.status(READ, &signed_in(user)).await, status, "{user}: {cause}");
        }
        let shown = gateway.pdp_status().exits(0).stderr + &gateway.server.log();
        assert_has(&shown, &["users.htpasswd:2:1: warning", cause]);
        assert!(!shown.contains("S3C") && !shown.contains(&hash[7..30]), "{shown}");
    }
}

#[tokio::test]
async fn a_second_entry_shuts_its_user_out_unless_it_is_the_same() {
    let (kim, lee) = (entry("kim"), entry("lee"));
    let spaced = format!(" {} ", kim.trim().replace(':', "\t: "));
    for (second, status) in [
        (kim.clone(), 200),
        (format!("{spaced}:a comment"), 200),
        (entry("kim"), 401),
        ("kim:in-plain-text".into(), 401),
        (format!("{}\n{kim}", entry("kim")), 401),
        (format!("{}:autocreated 10:20Z{}", lee.trim(), entry("kim")), 401),
        (format!("{}\u{feff}{}", lee.trim(), entry("kim")), 401),
    ] {
        let gateway = with_file(format!("{kim}{lee}{second}")).await;
        assert_eq!(gateway.status(READ, &signed_in("kim")).await, status, "{second}");
        assert_eq!(gateway.status(READ, &signed_in("lee")).await, 200, "{second}");
        let warns = gateway.server.log().contains("a different entry on line 1");
        assert_eq!(warns, status == 401, "{second}");
    }
}

#[tokio::test]
async fn joined_and_commented_lines_cost_only_the_users_on_them() {
    let [kim, lee, joakim] = ["kim", "lee", "joakim"].map(entry);
    let utf16 = |text: &str| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()
    };
    let cases: [(Vec<u8>, u16, &str); 9] = [
        (format!("#\u{feff}{kim}{lee}").into(), 401, ""),
        (format!("{lee}!\u{feff}{kim}").into(), 401, ""),
        (format!("{lee}# {kim}").into(), 401, ""),
        (format!("{lee}{} # Kim\n", kim.trim()).into(), 200, ""),
        (format!("{lee}# end of the team{kim}").into(), 401, "this comment holds an entry"),
        (format!("{kim}{lee}{}{joakim}", entry("bob").trim()).into(), 200, "run together"),
        (
            format!("{kim}{}:autocreated 10:20:05.678Z{joakim}", lee.trim()).into(),
            200,
            "run together",
        ),
        ([utf16(&lee), kim.clone().into()].concat(), 200, ""),
        (
            [utf16(&(lee.clone() + &kim)), format!(" {}", entry("kim")).into()].concat(),
            401,
            "a different entry",
        ),
    ];
    for (at, (file, status, warning)) in cases.into_iter().enumerate() {
        let gateway = with_file(file).await;
        assert_eq!(gateway.status(READ, &signed_in("kim")).await, status, "case {at}");
        assert_eq!(gateway.status(READ, &signed_in("lee")).await, 200, "case {at}");
        let strict = gateway.dir.pdp("validate --gateway gateway.yaml --strict");
        assert_has(&strict.exits((!warning.is_empty()).into()).stderr, &[warning]);
    }
}

#[tokio::test]
async fn files_with_different_prefixes_may_each_have_a_user_of_one_name() {
    let identities = "identities: [{type: htpasswd, file: first, user_prefix: a/}, {type: htpasswd, file: users.htpasswd, user_prefix: b/}]\n";
    let dir = Gateway::files(&format!("{identities}{FILES_MOUNT}"));
    dir.write("first", entry("lee").replace("lee:", "kim:"));
    let gateway = Gateway::serve(dir, &[]).await;
    for (password, user) in [("eel", "a/kim"), ("mik", "b/kim"), ("mik", "b/kim"), ("x", "")] {
        let (_, lines) = gateway.logged(READ, &[("authorization", &basic("kim", password))]).await;
        assert_eq!(lines[0]["subject"]["user"], user);
    }
}

#[tokio::test]
async fn an_unusable_line_does_not_wake_an_entry_in_a_later_file() {
    let identities =
        "identities: [{type: htpasswd, file: first}, {type: htpasswd, file: users.htpasswd}]\n";
    let dir = Gateway::files(&format!("{identities}{FILES_MOUNT}"));
    dir.write("first", "root:!locked\n");
    let gateway = Gateway::serve(dir, &[]).await;
    assert_eq!(gateway.status(READ, &signed_in("root")).await, 401);
    assert_eq!(gateway.status(READ, &signed_in("kim")).await, 200);
}

#[tokio::test]
async fn credentials_in_latin_1_match_a_hash_of_either_spelling() {
    let hash = |password: &[u8]| bcrypt::hash(password, 4).unwrap();
    let gateway =
        with_file(format!("zoë:{}\nold:{}\n", hash("pä".as_bytes()), hash(b"p\xe4"))).await;
    for (sent, status) in [
        ("zoë:pä".as_bytes(), 200),
        (b"zo\xeb:p\xe4", 200),
        (b"zo\xeb:p\xe5", 401),
        (b"old:p\xe4", 200),
        (b"nobody:p\xe4", 401),
    ] {
        let header = format!("Basic {}", BASE64_STANDARD.encode(sent));
        assert_eq!(gateway.status(READ, &header).await, status, "{sent:?}");
    }
}
