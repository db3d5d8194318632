//! Docker's token flow.

use jsonwebtoken::get_current_timestamp;
use serde_json::json;

use super::*;

const PULL: &str = "GET /v2/app/manifests/1";
const PULL_PUBLIC: &str = "GET /v2/public/manifests/1";
const ISSUER: &str = "{type: oidc, issuer: idp, audience: registry, jwks_file: keys.json}";
const MOUNTS: &str = "mounts:
- {path: /v2/, kind: oci, repository: hub, token_url: 'https://registry.example/token'}
- {path: /teams/v2/, kind: oci, token_url: 'https://registry.example/token'}
- {path: /maven/, kind: files}";

fn files(signer: &Signer) -> Dir {
    let identities = format!("identities: [{{type: htpasswd, file: users.htpasswd}}, {ISSUER}]");
    let dir = Gateway::files(&format!("{identities}\n{MOUNTS}"));
    let grants =
        |image| format!("permissions: {{docker_repository_permissions: {{hub: {{{image}}}}}}}");
    dir.write("keys.json", signer.keys());
    dir.write("p/users/kim.yaml", grants("app: [pull, push]"));
    dir.write("p/users/anonymous.yaml", grants("public: [pull]"));
    dir
}

async fn read(reply: reqwest::Response) -> (u16, Value) {
    (
        reply.status().as_u16(),
        serde_json::from_str(&reply.text().await.unwrap()).unwrap_or_default(),
    )
}

impl Gateway {
    async fn ask_for_token(&self, authorization: &str) -> (u16, Value) {
        let header = [("authorization", authorization)];
        let path = "/token?service=registry&scope=repository:other:pull&offline_token=true";
        read(self.get(path, &header[..usize::from(!authorization.is_empty())]).await).await
    }

    async fn token(&self, authorization: &str) -> String {
        format!("Bearer {}", self.ask_for_token(authorization).await.1["token"].as_str().unwrap())
    }

    async fn challenge(&self, request: &str, authorization: &str) -> String {
        let header = [("authorization", authorization)];
        let reply = self.reply(request, &header[..usize::from(!authorization.is_empty())]).await;
        assert_eq!(reply.status(), 401, "{request}");
        reply.headers()["www-authenticate"].to_str().unwrap().to_owned()
    }
}

#[tokio::test]
async fn replaying_the_gateways_log_against_its_policy_or_a_draft_changes_nothing() {
    let gateway = Gateway::serve(files(&Signer::new("a")), &[]).await;
    let mut senders = vec![String::new(), signed_in("kim"), signed_in("root")];
    for user in [String::new(), signed_in("kim"), signed_in("off")] {
        senders.push(gateway.token(&user).await);
    }
    let mount = "POST /v2/app/blobs/uploads/?mount=sha256:ab&from=public";
    for sender in &senders {
        for request in
            [PULL, PULL_PUBLIC, mount, "GET /v2/", "GET /teams/v2/", "GET /teams/v2/_catalog"]
        {
            gateway.status(request, sender).await;
        }
    }
    gateway.status("GET /maven/last/file", "").await;
    eventually("the log is written", async || gateway.dir.read("decisions").contains("\"last\""))
        .await;
    gateway.dir.pdp("replay --policy p decisions").exits(0);
    gateway.dir.write("draft.yaml", gateway.dir.pdp("draft --policy p decisions").exits(0).stdout);
    gateway.dir.pdp("replay --policy draft.yaml decisions").exits(0);
}

#[tokio::test]
async fn large_credentials_are_judged_over_http2_too() {
    let gateway = Gateway::serve(files(&Signer::new("a")), &[]).await;
    let mut client = http2_client(&gateway.url["http://".len()..]).await;
    let request = http::Request::get(format!("{}/token", gateway.url))
        .header("authorization", basic("kim", &"x".repeat(60_000)));
    let (reply, _) = client.send_request(request.body(()).unwrap(), true).unwrap();
    assert_eq!(patiently(reply).await.unwrap().status(), 401);
}

#[tokio::test]
async fn a_token_says_who_the_user_is_and_the_challenge_says_where_to_get_one() {
    let gateway = Gateway::serve(files(&Signer::new("a")), &[]).await;
    let (nobody, kim) = (gateway.token("").await, gateway.token(&signed_in("kim")).await);
    for (request, authorization, status) in [
        (PULL_PUBLIC, &nobody, 200),
        (PULL_PUBLIC, &kim, 200),
        (PULL, &kim, 200),
        (PULL, &signed_in("kim"), 200),
        ("GET /teams/v2/", &nobody, 200),
        ("GET /v2/other/manifests/1", &kim, 403),
        (PULL_PUBLIC, &gateway.token(&signed_in("off")).await, 403),
        ("GET /maven/lib/a", &gateway.token(&signed_in("root")).await, 401),
    ] {
        assert_eq!(gateway.status(request, authorization).await, status, "{request}");
    }
    let damaged = format!("{}AAAA", &kim[..kim.len() - 4]);
    for (request, authorization, rest) in [
        ("GET /v2/", "", ""),
        ("GET /teams/v2/red/a/tags/list", "", r#",scope="repository:red/a:pull""#),
        (PULL, &nobody, r#",scope="repository:app:pull",error="insufficient_scope""#),
        (PULL, &damaged, r#",scope="repository:app:pull",error="invalid_token""#),
        (
            "POST /v2/app/blobs/uploads/?mount=x&from=b",
            &kim,
            r#",scope="repository:app:pull,push""#,
        ),
    ] {
        let expected =
            format!(r#"Bearer realm="https://registry.example/token",service="registry"{rest}"#);
        assert_eq!(gateway.challenge(request, authorization).await, expected);
    }
    assert!(gateway.challenge("GET /maven/lib/a", "").await.starts_with("Basic "));

    // A token buys no further token, and a proxy that asks here by mistake gets no allow.
    for authorization in [basic("kim", "wrong"), kim.clone(), basic("", &kim[7..])] {
        assert_eq!(gateway.ask_for_token(&authorization).await.0, 401);
    }
    let described = [("x-forwarded-method", "DELETE"), ("x-forwarded-uri", "/v2/app/manifests/1")];
    assert_eq!(gateway.get("/token", &described).await.status(), 403);
    assert!(!(gateway.dir.read("decisions") + &gateway.server.log()).contains(&kim[12..]));

    let plain = Gateway::start(&format!("{HTPASSWD}mounts: [{{path: /v2/, kind: oci}}]")).await;
    assert_eq!(plain.ask_for_token("").await.0, 404);
    assert!(plain.challenge("GET /v2/", "").await.starts_with("Basic "));
}

#[tokio::test]
async fn the_post_form_takes_a_password_or_an_issuers_token() {
    let (signer, password) = (Signer::new("a"), "a b&c=é+");
    let dir = files(&signer);
    dir.write("users.htpasswd", format!("kim:{}", bcrypt::hash(password, 4).unwrap()));
    let gateway = Gateway::serve(dir, &[]).await;
    let jwt = signer.sign(&claims("idp", json!({})));
    for (form, status) in [
        ("grant_type=password&username=kim&password=a+b%26c%3D%C3%A9%2B".to_owned(), 200),
        (format!("grant_type=password&username=any&password={jwt}"), 200),
        (format!("grant_type=refresh_token&refresh_token={jwt}"), 200),
        ("grant_type=password&username=kim&password=wrong".to_owned(), 401),
        ("grant_type=refresh_token&refresh_token=made-up".to_owned(), 401),
        ("grant_type=client_credentials".to_owned(), 400),
    ] {
        let call = gateway.http.post(format!("{}/token", gateway.url));
        let (got, reply) =
            read(call.body(format!("scope=repository%3Aapp%3Apull&{form}")).send().await.unwrap())
                .await;
        assert_eq!(got, status, "{form}");
        if status == 200 {
            assert_eq!(
                json!([reply["scope"], reply["expires_in"], reply["refresh_token"]]),
                json!(["repository:app:pull", 300, null])
            );
            let token = format!("Bearer {}", reply["access_token"].as_str().unwrap());
            assert_eq!(gateway.status(PULL, &token).await, 200);
        }
    }
}

#[tokio::test]
async fn a_token_ends_with_whatever_it_came_from() {
    let (signer, other) = (Signer::new("a"), Signer::new("b"));
    let dir = files(&signer);
    dir.write("keys.json", json!({"keys": [signer.key(), other.key()]}).to_string());
    let gateway = Gateway::serve(dir, &[]).await;
    let of_issuer = async |signer: &Signer, changes| {
        gateway.token(&signer.bearer(&claims("idp", changes))).await
    };
    let (kim, root) =
        (gateway.token(&signed_in("kim")).await, gateway.token(&signed_in("root")).await);
    let (by_key, by_other) =
        (of_issuer(&signer, json!({})).await, of_issuer(&other, json!({})).await);
    let ends_soon = other.bearer(&claims("idp", json!({"exp": get_current_timestamp() + 5})));
    let (_, brief) = gateway.ask_for_token(&ends_soon).await;
    assert!(brief["expires_in"].as_u64().unwrap() <= 5);

    let passwords = gateway.dir.read("users.htpasswd");
    gateway.dir.write(
        "users.htpasswd",
        passwords.lines().next().unwrap().to_owned() + "\n" + &entry("kim"),
    );
    gateway.comes_to(401, PULL, &kim).await;
    assert_eq!(gateway.status(PULL, &root).await, 200);
    gateway.dir.write("p/users/root.yaml", DISABLED);
    gateway.comes_to(403, PULL, &root).await;

    gateway.dir.write("keys.json", other.keys());
    gateway.comes_to(401, PULL, &by_key).await;
    gateway.comes_to(401, PULL, &format!("Bearer {}", brief["token"].as_str().unwrap())).await;
    assert_eq!(gateway.status(PULL, &by_other).await, 200);
    gateway.dir.write(
        "gateway.yaml",
        gateway.dir.read("gateway.yaml").replace("jwks_file", "claims: {a: b}, jwks_file"),
    );
    gateway.comes_to(401, PULL, &by_other).await;
}

#[tokio::test]
async fn replicas_accept_each_others_tokens_through_a_key_file() {
    let (signer, shared) = (Signer::new("a"), Dir::with(&[("short", "too-short")]));
    let (old, new) = ("o".repeat(32), "n".repeat(32));
    shared.write("keys", &old);
    let replica = async |flags: &[&str]| {
        let dir = files(&signer);
        dir.write("users.htpasswd", shared.read("users.htpasswd"));
        Gateway::serve(dir, flags).await
    };
    shared.write("users.htpasswd", entry("kim"));
    let flags = ["--gateway-token-key-file", &shared.path("keys")];
    let (first, second, alone) = (replica(&flags).await, replica(&flags).await, replica(&[]).await);
    let token = first.token(&signed_in("kim")).await;
    assert_eq!(second.status(PULL, &token).await, 200);
    let (status, lines) = alone.logged(PULL, &[("authorization", &token)]).await;
    assert_eq!(status, 401);
    assert_has(lines[0]["gateway"]["cause"].as_str().unwrap(), &["--gateway-token-key-file"]);

    shared.write("keys", format!("{new}\n{old}\n"));
    second.server.logs("token_key reloaded").await;
    let renewed = second.token(&signed_in("kim")).await;
    assert_eq!(second.status(PULL, &token).await, 200);
    shared.write("keys", &new);
    first.comes_to(401, PULL, &token).await;
    assert_eq!(first.status(PULL, &renewed).await, 200);
    shared.write("keys", "short");
    assert_has(&first.comes_to_be_stale("token_key").await, &["at least 32 characters"]);

    let serve = format!(
        "serve --policy p --listen 127.0.0.1:0 --gateway gateway.yaml --gateway-token-key-file {}",
        shared.path("short")
    );
    assert!(!first.dir.pdp(&serve).exits(2).stderr.contains("too-short"));
}
