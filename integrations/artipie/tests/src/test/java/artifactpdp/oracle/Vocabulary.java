package artifactpdp.oracle;

import com.artipie.api.perms.ApiAliasPermission;
import com.artipie.api.perms.ApiRepositoryPermission;
import com.artipie.api.perms.ApiRolePermission;
import com.artipie.api.perms.ApiUserPermission;
import java.util.List;

/** The names in generated cases. They are few, so that they meet, and many are near misses. */
final class Vocabulary {
  record Type(String name, List<String> actions) {
    boolean isApi() {
      return name.startsWith("api_");
    }

    boolean hasImage() {
      return name.equals(Question.DOCKER_REPOSITORY);
    }
  }

  static final List<String> USERS = List.of(
      "anonymous", "kim", "Kim", "kim2", "lee@example.org", "ci-bot", "team/ops", "007", "zoë",
      "true", "max.power", "readers");
  static final List<String> ROLES =
      List.of("readers", "Readers", "release", "team/dev", "kim", "2024", "rôle");
  // "unknown" is left out. Artipie gives its default role to requests without credentials.
  static final List<String> AUTH_TYPES = List.of("artipie", "github", "GitHub", "keycloak", "env");
  static final List<String> REPOSITORIES =
      List.of("lib", "Lib", "lib-snapshots", "team/bin", "1.10", "dépôt");
  static final List<String> IMAGES = List.of("app", "App", "app/worker", "lib/app", "42");
  static final List<Type> TYPES = List.of(
      new Type(Question.ADAPTER, List.of(
          "read", "r", "download", "install", "pull", "write", "w", "publish", "push", "deploy",
          "upload", "delete", "d", "remove")),
      new Type(Question.DOCKER_REPOSITORY, List.of("pull", "push", "overwrite")),
      new Type(Question.DOCKER_REGISTRY, List.of("base", "catalog")),
      new Type(ApiAliasPermission.TYPE, ApiAliasPermission.ACTIONS),
      new Type(ApiRepositoryPermission.TYPE, ApiRepositoryPermission.ACTIONS),
      new Type(ApiRolePermission.TYPE, ApiRolePermission.ACTIONS),
      new Type(ApiUserPermission.TYPE, ApiUserPermission.ACTIONS));

  private Vocabulary() {}
}
