use super::*;

const MOUNTS: &str = "mounts:
- {path: /v2/, kind: oci, repository: docker}
- {path: /teams/v2/, kind: oci}
- {path: /npm-internal/, kind: npm, repository: npm-internal}
- {path: /pypi-internal/, kind: pypi, repository: pypi-internal}
- {path: /site/, kind: files, repository: site}
- {path: /site/a/secret, kind: files, repository: secret}
- {path: /, kind: files}
";

/// The questions that a user who may do everything is asked, as in `requests.tsv`.
async fn questions(gateway: &Gateway, request: &str, headers: &[(&str, &str)]) -> String {
    let root = signed_in("root");
    let (status, lines) =
        gateway.logged(request, &[headers, &[("authorization", &root)]].concat()).await;
    if status != 200 {
        assert_eq!((status, lines[0]["gateway"]["cause"].is_string()), (403, true), "{request}");
        return "refused".to_owned();
    }
    let question = |line: &Value| {
        let parts = [&line["action"], &line["resource"]["repository"], &line["resource"]["image"]];
        parts.map(|part| part.as_str().unwrap()).join(" ").trim_end().to_owned()
    };
    lines.iter().map(question).collect::<Vec<_>>().join(", ")
}

#[tokio::test]
async fn every_request_of_the_real_clients_maps_as_the_manual_says() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{MOUNTS}")).await;
    let table = std::fs::read_to_string(project("tests/cases/gateway/requests.tsv")).unwrap();
    assert!(table.lines().count() > 100);
    for line in table.lines().skip(1) {
        let [_, method, target, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        assert_eq!(
            questions(&gateway, &format!("{method} {target}"), &[]).await,
            expected,
            "{line}"
        );
    }
    assert!(!gateway.dir.read("decisions").contains("TOKEN"));
}

#[tokio::test]
async fn another_spelling_asks_what_the_registry_would_do() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{MOUNTS}")).await;
    for (request, expected) in [
        ("GET /v2/_catalog?n=5", "catalog docker"),
        ("GET /v2/a/manifests/tags/list", "pull docker a/manifests"),
        ("GET /v2/a/referrers/sha256:ab", "pull docker a"),
        ("PUT /v2/a/manifests/sha256:ab", "create_tag docker a"),
        ("DELETE /v2/a/blobs/sha256:ab", "overwrite docker a"),
        ("DELETE /v2/a/blobs/uploads/0-1", "push docker a"),
        ("POST /v2/a/blobs/uploads/?mount=x&%66rom=b%2fc", "push docker a, pull docker b/c"),
        ("GET /teams/v2/_catalog", "catalog *"),
        ("POST /teams/v2/red/a/b/blobs/uploads/?from=blue/c", "push red a/b, pull blue c"),
        ("PUT /npm-internal/lib/%2drev/1", "delete npm-internal"),
        ("PUT /npm-internal/@acme%2Flib/-REV/1/", "delete npm-internal"),
        ("PUT /npm-internal/@acme/-rev/1", "delete npm-internal"),
        ("PUT /npm-internal/@acme/lib", "write npm-internal"),
        ("DELETE /npm-internal/lib/-/lib-1.tgz", "delete npm-internal"),
        ("POST /pypi-internal/RPC2", "read pypi-internal"),
        ("POST /pypi-internal/RPC2/", "write pypi-internal"),
        ("GET /%6cib/a%20b+c/d%C3%A9.jar?x=/../y", "read lib"),
        ("GET /site/a/secret", "read secret"),
        ("GET /site/a/", "read site"),
        ("DELETE /lib/a/", "delete lib"),
        ("GET /lib/./InRelease", "read lib"),
        ("HEAD /lib/./././a_1%253a2_all.deb", "read lib"),
        ("GET /lib//config.json", "read lib"),
        ("GET /lib/%2e/%252e//a/.", "read lib"),
        ("GET /site//index.yaml", "read site"),
        ("GET /npm-internal//@acme%2flib", "read npm-internal"),
        ("GET /site/a/secret/./x", "read secret"),
    ] {
        assert_eq!(questions(&gateway, request, &[]).await, expected, "{request}");
    }
}

#[tokio::test]
async fn what_could_be_read_two_ways_is_refused() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{MOUNTS}")).await;
    let dots =
        ["..", "%2e%2E", ".%2e", "..;", "%252e%252e", "..%20", "%c0%ae%c0%ae", "%u002e", "．．"];
    let slashes = [
        "..%2fb", "a%2Fb", "a\\b", "a%5cb", "a%252fb", "a%00", "a%0a", "a%", "a%3fb", "a#b", "a／b",
    ];
    let paths = dots.iter().chain(&slashes).flat_map(|odd| {
        ["/lib", "/npm-internal", "/pypi-internal", "/v2"]
            .map(|mount| format!("GET {mount}/{odd}/x/tags/list"))
    });
    let others = [
        "GET /",
        "GET lib/a",
        "GET //lib/a",
        "GET http://host/lib/a",
        "get /lib/a",
        "COPY /lib/a",
        "PROPFIND /lib/a",
        "POST /lib/a?%5Fmethod=DELETE",
        "GET /NPM-internal/lib",
        "GET /%6epm-internal/lib",
        "GET /site/a/Secret/x",
        "GET /site/a/secret./x",
        "DELETE /site/a/",
        "GET /./lib/a",
        "GET /%256cib/a",
        "GET /lib/%25252e%252e/x",
        "GET /lib/%25252525252e/x",
        "GET /lib/..%252f%CC%87x",
        "GET /lib/%EF%BC%852e%252e/x",
        "GET /lib/%25c0%25ae/x",
        "GET /lib/a%253b",
        "GET /site/./a/secret/x",
        "GET /site/a//secret/x",
        "GET /site/a/%2573ecret/x",
        "GET /site//host/a/secret/x",
        "GET /npm-internal/./-/%2575ser/x",
        "GET /v2/a/./b/tags/list",
        "GET /v2/a//tags/list",
        "PUT /lib/./a",
        "DELETE /lib//a",
        "PUT /lib/a%253a",
        "GET /v2/a%2fb/tags/list",
        "GET /v2/A/tags/list",
        "GET /v2/a/manifests/1/",
        "GET /teams/v2/red/tags/list",
        "POST /v2/a/blobs/uploads/?mount=x",
        "POST /v2/a/blobs/uploads/?from=a&from=b",
        "POST /v2/a/blobs/uploads/?x=1;from=b",
        "POST /v2/a/blobs/uploads/?from=a/../b",
        "PUT /v2/a/manifests/sha256:ab?tag=latest",
        "PUT /npm-internal/-/USER/org.couchdb.user:kim",
        "POST /npm-internal/-/npm/v1/tokens",
        "PUT /npm-internal/@acme%2flib%2f-rev%2f1",
        "DELETE /npm-internal/lib",
    ];
    for request in paths.chain(others.map(str::to_owned)) {
        assert_eq!(questions(&gateway, &request, &[]).await, "refused", "{request}");
    }
    for header in [
        ("content-type", "Multipart/Form-Data; boundary=x"),
        ("content-type", "text/plain,application/x-www-form-urlencoded"),
        ("destination", "/other/a"),
        ("x-http-method-override", "DELETE"),
        ("x_http_method_override", "DELETE"),
        ("x-original-url", "/other/a"),
        ("x-forwarded-uri", "/lib/a"),
        ("authorization", "Basic Og=="),
    ] {
        assert_eq!(
            questions(&gateway, "POST /v2/a/blobs/uploads/", &[header]).await,
            "refused",
            "{header:?}"
        );
    }
    let own = [
        ("x-original-url", "https://host/lib/a"),
        ("x-original-uri", "/lib/a"),
        ("x-original-method", "GET"),
    ];
    assert_eq!(questions(&gateway, "GET /lib/a", &own).await, "read lib");
}

/// Each path that a server could open: decoded up to three times, and cleaned or not in between.
fn readings(path: &str) -> Vec<String> {
    let cleaned = |path: &str| {
        let mut kept = Vec::new();
        for segment in path.split(['/', '\\']).filter_map(|it| it.split(';').next()) {
            match segment {
                "" | "." => {}
                ".." => _ = kept.pop(),
                _ => kept.push(segment),
            }
        }
        format!("/{}/", kept.join("/"))
    };
    let decoded =
        |path: &String| percent_encoding::percent_decode_str(path).decode_utf8_lossy().into_owned();
    let mut paths = vec![path.to_owned()];
    for _ in 0..3 {
        let once_more = paths.iter().flat_map(|path| [decoded(path), decoded(&cleaned(path))]);
        paths = once_more.chain(paths.clone()).collect();
    }
    paths.iter().map(|path| cleaned(path)).collect()
}

#[tokio::test]
async fn every_reading_of_an_allowed_read_stays_in_its_repository() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{MOUNTS}")).await;
    let parts = [
        "site",
        "lib",
        "a",
        "a",
        "secret",
        "x",
        "",
        "",
        ".",
        ".",
        "%2e",
        "%252e",
        "..",
        "%252e.",
        "%25252e.",
        "%2573ecret",
        "%2561",
        "%2573ite",
        "a%252fsecret",
        "b%253a",
        "..%255c",
        "..%253b",
    ];
    let (mut dice, mut loose_reads) = (fastrand::Rng::with_seed(23), 0);
    for _ in 0..400 {
        let start = dice.choice(["", "/lib", "/site", "/site", "/site/a"]).unwrap().to_owned();
        let path =
            (0..dice.usize(1..4)).fold(start, |path, _| path + "/" + dice.choice(parts).unwrap());
        let asked = questions(&gateway, &format!("GET {path}"), &[]).await;
        let Some(repository) = asked.strip_prefix("read ") else { continue };
        for reading in readings(&path) {
            let opened = if reading.starts_with("/site/a/secret/") {
                "secret"
            } else {
                reading.split('/').nth(1).unwrap()
            };
            assert_eq!(opened, repository, "{path} as {reading}");
        }
        loose_reads += usize::from(["//", "/./", "%25"].iter().any(|odd| path.contains(odd)));
    }
    assert!(loose_reads > 50, "{loose_reads}");
}

#[tokio::test]
async fn a_mount_with_a_host_takes_that_host_however_it_is_spelt() {
    let mounts = "mounts: [{path: /, kind: files, repository: own, host: Own.example}, {path: /, kind: files, repository: any}]";
    let gateway = Gateway::start(&format!("{HTPASSWD}{mounts}")).await;
    for (host, expected) in [
        ("own.example", "read own"),
        ("OWN.example.:8443", "read own"),
        ("other.example", "read any"),
        ("other.example, own.example", "refused"),
        ("own.example:1:2", "refused"),
        ("", "refused"),
    ] {
        assert_eq!(
            questions(&gateway, "GET /a", &[("x-forwarded-host", host)]).await,
            expected,
            "{host}"
        );
    }
}
