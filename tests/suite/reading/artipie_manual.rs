//! The shapes that Artipie's manual teaches, with the access that it promises for them.

use crate::support::*;

const USER: &str = "\
# for the `artipie` sign-in
type: sha256 # or plain
pass: 0a1b

enabled: true # the default
roles:
  - images
  - testers
permissions:
  artipie_basic_permission:
    debs:
      - read
";

const ROLE: &str = "\
permissions:
  docker_repository_permissions: # type
    mirror: # repository
      \"*\": # image, * for any
      - * # any action
    central:
      base-image:
        - pull
        - overwrite
  docker_registry_permissions:
    central:
      - base
  api_storage_alias_permissions:
    - *
  api_repository_permissions:
    - read # list and get
";

#[tokio::test]
async fn its_shapes_load_as_written() {
    let dir = Dir::with(&[
        ("users/kim.yaml", USER),
        ("roles/images.yml", ROLE),
        ("roles/default/keycloack.yaml", READS_LIB),
    ]);
    let server = Server::start(&dir.root(), &[]).await;
    for (ask, is_allowed) in [
        (["kim", "artipie", BASIC, "debs", "", "download"], true),
        (["kim", "artipie", BASIC, "debs", "", "upload"], false),
        (["kim", "artipie", DOCKER, "mirror", "any/thing", "overwrite"], true),
        (["kim", "artipie", DOCKER, "central", "base-image", "create_tag"], true),
        (["kim", "artipie", DOCKER, "central", "base-image", "push"], false),
        (["kim", "artipie", "docker_registry_permissions", "central", "", "catalog"], false),
        (["kim", "artipie", "api_storage_alias_permissions", "", "", "delete"], true),
        (["kim", "artipie", "api_repository_permissions", "", "", "move"], false),
        (["lee", "keycloak", BASIC, "lib", "", "read"], false),
    ] {
        assert_eq!(server.ask(request(ask)).await.allowed, is_allowed, "{ask:?}");
    }
    let status = server.status().await;
    assert_eq!((status.error_count, status.warning_count), (0, 3));
    assert_eq!(status.diagnostics[0].suggestion, "default/keycloak");
}
