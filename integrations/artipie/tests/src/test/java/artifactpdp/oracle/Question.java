package artifactpdp.oracle;

import com.artipie.api.perms.ApiAliasPermission;
import com.artipie.api.perms.ApiRepositoryPermission;
import com.artipie.api.perms.ApiRolePermission;
import com.artipie.api.perms.ApiUserPermission;
import com.artipie.docker.perms.DockerRegistryPermission;
import com.artipie.docker.perms.DockerRepositoryPermission;
import com.artipie.http.auth.AuthUser;
import com.artipie.security.perms.AdapterBasicPermission;
import java.security.Permission;
import java.util.Set;

/** The first six columns of a {@code cases.tsv}. An empty user has no credentials. */
record Question(
    String user, String authType, String type, String repository, String image, String action) {
  static final String ADAPTER = "adapter_basic_permissions";
  static final String DOCKER_REPOSITORY = "docker_repository_permissions";
  static final String DOCKER_REGISTRY = "docker_registry_permissions";
  static final String CREATE_TAG = "create_tag";

  Question withAction(String other) {
    return new Question(user, authType, type, repository, image, other);
  }

  AuthUser authUser() {
    return user.isEmpty() ? new AuthUser("anonymous", "unknown") : new AuthUser(user, authType);
  }

  /** What Artipie's adapters would ask. */
  Permission permission() {
    Set<String> actions = action.equals(CREATE_TAG) ? Set.of() : Set.of(action);
    return switch (type) {
      case ADAPTER -> new AdapterBasicPermission(repository, actions);
      case DOCKER_REPOSITORY -> new DockerRepositoryPermission(repository, image, actions);
      case DOCKER_REGISTRY -> new DockerRegistryPermission(repository, actions);
      case ApiAliasPermission.TYPE -> new ApiAliasPermission(actions);
      case ApiRepositoryPermission.TYPE -> new ApiRepositoryPermission(actions);
      case ApiRolePermission.TYPE -> new ApiRolePermission(actions);
      case ApiUserPermission.TYPE -> new ApiUserPermission(actions);
      default -> throw new IllegalArgumentException("unknown type " + type);
    };
  }
}
