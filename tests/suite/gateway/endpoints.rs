//! `/auth` and `/auth/ingress-nginx` each read their own headers, and refuse if the others disagree.

use super::*;

const NGINX: &str = "/auth/ingress-nginx";

#[tokio::test]
async fn a_proxy_at_the_wrong_endpoint_fails_closed_and_the_log_says_what_to_change() {
    let dir = Gateway::files(FILES_MOUNT);
    dir.write("p/users/anonymous.yaml", READS_LIB);
    let gateway = Gateway::serve(dir, &[]).await;
    let forwarded =
        |method, target| vec![("x-forwarded-method", method), ("x-forwarded-uri", target)];
    let original = |method, url| vec![("x-original-method", method), ("x-original-url", url)];
    let (path, url) = ("/maven/lib/a?b", "https://host:8443/maven/lib/a?b");
    for (endpoint, headers, status) in [
        ("/auth", [original("GET", url), vec![]], 403),
        ("/auth", [original("DELETE", url), forwarded("GET", path)], 403),
        ("/auth", [original("GET", "https://host/maven/other/a"), forwarded("GET", path)], 403),
        ("/auth", [original("GET", url), forwarded("GET", path)], 200),
        ("/auth", [vec![("x-original-uri", "/maven/other/a")], forwarded("GET", path)], 403),
        ("/auth", [vec![("x-original-uri", "/maven/lib/a?c")], forwarded("GET", path)], 403),
        ("/auth", [vec![("x-original-uri", "/maven/lib/a")], forwarded("GET", path)], 200),
        ("/auth", [vec![("x-original-uri", url)], forwarded("GET", path)], 200),
        (
            "/auth",
            [
                vec![("x-original-method", "GET"), ("x-original-method", "PUT")],
                forwarded("GET", path),
            ],
            403,
        ),
        (NGINX, [original("GET", url), vec![]], 200),
        (NGINX, [original("DELETE", url), vec![]], 401),
        (NGINX, [original("GET", url), forwarded("GET", path)], 200),
        (NGINX, [original("GET", url), forwarded("DELETE", path)], 403),
        (NGINX, [original("GET", url), forwarded("GET", "/maven/lib/a")], 403),
        (NGINX, [original("GET", url), original("GET", url)], 403),
        (NGINX, [original("GET", "https://host"), vec![]], 403),
        (NGINX, [forwarded("GET", path), vec![]], 403),
    ] {
        assert_eq!(
            gateway.get(endpoint, &headers.concat()).await.status(),
            status,
            "{endpoint} {headers:?}"
        );
    }
    gateway.server.logs("point ingress-nginx at /auth/ingress-nginx").await;
    assert!(gateway.server.log().matches("the proxy's description").count() <= 2);
    let is_logged =
        async || gateway.dir.read("decisions").contains("but ingress-nginx at /auth instead");
    eventually("the decision log names the remedy", is_logged).await;
}

#[tokio::test]
async fn a_second_host_is_refused_where_hosts_select_a_mount() {
    let mounts = "mounts: [{path: /, kind: files, repository: lib, host: open}, {path: /, kind: files, repository: secret}]";
    let dir = Gateway::files(mounts);
    dir.write("p/users/anonymous.yaml", READS_LIB);
    let gateway = Gateway::serve(dir, &[]).await;
    for (endpoint, url, forwarded_host, status) in [
        (NGINX, "http://Open:80/a", "open", 200),
        (NGINX, "http://closed/a", "closed", 401),
        (NGINX, "http://open/a", "closed", 403),
        ("/auth", "http://closed/a", "open", 403),
        ("/auth/ingress-nginx?host=open", "http://open/a", "open", 200),
        ("/auth/ingress-nginx?host=closed", "http://open/a", "open", 403),
        ("/auth?host=open", "http://closed/a", "closed", 401),
    ] {
        let headers = [
            ("x-original-method", "GET"),
            ("x-original-url", url),
            ("x-forwarded-method", "GET"),
            ("x-forwarded-uri", "/a"),
            ("x-forwarded-host", forwarded_host),
        ];
        assert_eq!(gateway.get(endpoint, &headers).await.status(), status, "{endpoint} {url}");
    }
}
