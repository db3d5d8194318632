package artifactpdp.artipie;

import java.security.Permission;
import java.util.ArrayList;
import java.util.List;

/** Artipie's permission classes. They go by name, because the REST API's are not published. */
enum PermissionKind {
  ADAPTER("com.artipie.security.perms.AdapterBasicPermission", "adapter_basic_permissions"),
  DOCKER_REPOSITORY(
      "com.artipie.docker.perms.DockerRepositoryPermission", "docker_repository_permissions"),
  DOCKER_REGISTRY(
      "com.artipie.docker.perms.DockerRegistryPermission", "docker_registry_permissions"),
  API_ALIAS("com.artipie.api.perms.ApiAliasPermission", "api_storage_alias_permissions"),
  API_REPOSITORY("com.artipie.api.perms.ApiRepositoryPermission", "api_repository_permissions"),
  API_ROLE("com.artipie.api.perms.ApiRolePermission", "api_role_permissions"),
  API_USER("com.artipie.api.perms.ApiUserPermission", "api_user_permissions");

  private final String className;
  private final String type;

  PermissionKind(String className, String type) {
    this.className = className;
    this.type = type;
  }

  static PermissionKind of(Permission permission) throws NoAnswerException {
    String name = permission.getClass().getName();
    for (PermissionKind kind : values()) {
      if (kind.className.equals(name)) {
        return kind;
      }
    }
    throw new NoAnswerException("unknown permission class " + name);
  }

  String type() {
    return type;
  }

  boolean hasRepository() {
    return this == ADAPTER || this == DOCKER_REPOSITORY || this == DOCKER_REGISTRY;
  }

  /** The actions that must all be allowed. There is at least one. */
  List<String> actions(Permission permission) throws NoAnswerException {
    String joined = permission.getActions();
    if (joined.isEmpty()) {
      return List.of(unnamedAction());
    }
    var actions = new ArrayList<>(List.of(joined.split(",", -1)));
    // The REST API's classes add "all" to a complete list.
    if (!hasRepository() && actions.size() > 1) {
      actions.remove("all");
    }
    return List.copyOf(actions);
  }

  // The published Docker adapter names no action for a new tag, and later ones none for GET /v2/.
  private String unnamedAction() throws NoAnswerException {
    return switch (this) {
      case DOCKER_REPOSITORY -> "create_tag";
      case DOCKER_REGISTRY -> "base";
      default -> throw new NoAnswerException(className + " names no action");
    };
  }
}
