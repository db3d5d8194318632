package artifactpdp.plugin;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import artifactpdp.support.LogCapture;
import artifactpdp.support.Plugin;
import artifactpdp.support.Wait;
import com.artipie.api.perms.ApiAliasPermission;
import com.artipie.api.perms.ApiRepositoryPermission;
import com.artipie.api.perms.ApiRolePermission;
import com.artipie.api.perms.ApiUserPermission;
import com.artipie.docker.perms.DockerRegistryPermission;
import com.artipie.docker.perms.DockerRepositoryPermission;
import com.artipie.http.auth.AuthUser;
import com.artipie.security.perms.AdapterBasicPermission;
import java.io.StringReader;
import java.security.AllPermission;
import java.security.Permission;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import javax.json.Json;
import javax.json.JsonObject;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Checks what reaches the service, by its decision log. */
class MappingTest extends PluginFixture {
  private static final AuthUser ADMIN = new AuthUser("admin", "artipie");
  private static final Permission READ_LIB = new AdapterBasicPermission("lib", "read");

  @BeforeEach
  void start() throws Exception {
    service.write("users/admin.yaml", "permissions: {all_permission: {}}");
    service.write("users/anonymous.yaml", READS_ALL);
    service.start();
    plugin = Plugin.start(service.address(), Plugin.PATIENT, "strip_image_prefix:", "  - shared");
  }

  private static Permission image(String repository, String image, String... actions) {
    return new DockerRepositoryPermission(repository, image, Set.of(actions));
  }

  private List<JsonObject> decisions() throws Exception {
    return service.decisionLog().stream()
        .map(line -> Json.createReader(new StringReader(line)).readObject())
        .toList();
  }

  static Stream<Arguments> knownPermissions() {
    String adapter = "adapter_basic_permissions";
    String docker = "docker_repository_permissions";
    String registry = "docker_registry_permissions";
    return Stream.of(
        arguments(READ_LIB, adapter, "lib", "", "read"),
        arguments(new AdapterBasicPermission("lib", "*"), adapter, "lib", "", "read write delete"),
        arguments(image("own", "team/app", "pull"), docker, "own", "team/app", "pull"),
        arguments(image("own", "app", "*"), docker, "own", "app", "pull push overwrite"),
        arguments(image("own", "app"), docker, "own", "app", "create_tag"),
        arguments(image("own", "own/app", "pull"), docker, "own", "own/app", "pull"),
        arguments(image("shared", "shared/app", "pull"), docker, "shared", "app", "pull"),
        arguments(image("shared", "shared/shared/a", "push"), docker, "shared", "shared/a", "push"),
        arguments(new DockerRegistryPermission("own", Set.of("base")), registry, "own", "", "base"),
        arguments(new DockerRegistryPermission("own", 0), registry, "own", "", "base"),
        arguments(
            new DockerRegistryPermission("own", Set.of("*")), registry, "own", "", "base catalog"),
        arguments(
            new ApiAliasPermission(Set.of("*")),
            "api_storage_alias_permissions", "", "", "read create delete"),
        arguments(
            new ApiRepositoryPermission(Set.of("move")),
            "api_repository_permissions", "", "", "move"),
        arguments(
            new ApiRolePermission(Set.of("enable")), "api_role_permissions", "", "", "enable"),
        arguments(
            new ApiUserPermission(Set.of("change_password")),
            "api_user_permissions", "", "", "change_password"));
  }

  @ParameterizedTest
  @MethodSource("knownPermissions")
  void asksAboutEachAction(
      Permission permission, String type, String repository, String image, String actions)
      throws Exception {
    assertTrue(plugin.allows(ADMIN, permission));
    var resource = Json.createObjectBuilder()
        .add("type", type).add("repository", repository).add("image", image).build();
    List<JsonObject> decisions = decisions();
    decisions.forEach(decision -> assertEquals(resource, decision.get("resource")));
    assertEquals(
        List.of(actions.split(" ")),
        decisions.stream().map(decision -> decision.getString("action")).toList());
    assertFalse(plugin.allows(new AuthUser("stranger", "artipie"), permission));
  }

  @Test
  void needsEveryActionToBeAllowed() throws Exception {
    service.write(
        "users/kim.yaml", "permissions: {adapter_basic_permissions: {lib: [read, delete]}}");
    var kim = new AuthUser("kim", "artipie");
    Wait.until(
        "both are allowed",
        () -> plugin.allows(kim, new AdapterBasicPermission("lib", "read,delete")));
    assertFalse(plugin.allows(kim, new AdapterBasicPermission("lib", "read,write")));
    assertFalse(plugin.allows(kim, new AdapterBasicPermission("lib", "write,delete")));
  }

  @ParameterizedTest
  @CsvSource({
    "*,         any,      '',        '',       true",
    "anonymous, unknown,  '',        '',       true",
    "*,         keycloak, *,         keycloak, false",
    "*,         unknown,  *,         unknown,  false",
    "anonymous, github,   anonymous, github,   true",
    "lee,       any,      lee,       any,      false",
    "kim,       ,         kim,       '',       true"
  })
  void tellsMissingCredentialsByNameAndTypeTogether(
      String name, String context, String user, String authType, boolean isAllowed)
      throws Exception {
    assertEquals(isAllowed, plugin.allows(new AuthUser(name, context), READ_LIB));
    var subject = Json.createObjectBuilder().add("user", user).add("auth_type", authType).build();
    assertEquals(List.of(subject), decisions().stream().map(each -> each.get("subject")).toList());
  }

  @Test
  void lowercaseUsersKeepsOtherSpellingsFromMissingTheBan() throws Exception {
    service.write("users/kim.yaml", DISABLED);
    service.write("roles/default/github.yaml", READS_ALL);
    service.write("roles/default/artipie.yaml", READS_ALL);
    Wait.until("the edits apply", () -> plugin.letsRead("lee", "lib"));
    try (var strict =
        Plugin.start(service.address(), Plugin.PATIENT, "lowercase_users:", "  - github")) {
      assertFalse(strict.allows(new AuthUser("kim", "github"), READ_LIB));
      String kelvinSign = Character.toString(0x212a);
      for (String name : List.of("Kim", "kim ", kelvinSign + "im")) {
        assertTrue(plugin.allows(new AuthUser(name, "github"), READ_LIB), name);
        assertFalse(strict.allows(new AuthUser(name, "github"), READ_LIB), name);
      }
      assertTrue(strict.allows(new AuthUser("lee-2", "github"), READ_LIB));
      assertTrue(strict.letsRead("Lee", "lib"));
    }
  }

  static Stream<Arguments> unaskable() {
    String halfPair = Character.toString(0xd800);
    return Stream.of(
        arguments(ADMIN, new AllPermission(), "unknown permission class java.security.All"),
        arguments(ADMIN, new RuntimePermission("api_user_permissions"), "unknown permission class"),
        arguments(ADMIN, null, "NullPointerException"),
        arguments(ADMIN, new AdapterBasicPermission("lib", ""), "names no action"),
        arguments(ADMIN, new ApiUserPermission(Set.of()), "names no action"),
        arguments(ADMIN, image("shared", "shared-too/app", "pull"), "does not start with shared/"),
        arguments(ADMIN, image("shared", "a\nWARN - b", "pull"), "image a\\u{a}WARN - b does not"),
        arguments(ADMIN, image("shared", "shared/", "pull"), "the image has no name"),
        arguments(new AuthUser("", "github"), READ_LIB, "the user has no name"),
        arguments(new AuthUser(null, "github"), READ_LIB, "the user has no name"),
        arguments(new AuthUser("kim" + halfPair, "github"), READ_LIB, "not valid Unicode"));
  }

  @ParameterizedTest(name = "{index}: {2}")
  @MethodSource("unaskable")
  void refusesWhatItCannotAskAndSaysWhy(AuthUser user, Permission permission, String cause)
      throws Exception {
    try (var log = new LogCapture()) {
      assertFalse(plugin.allows(user, permission));
      assertTrue(log.text().contains(cause), log.text());
    }
    assertEquals(0, service.decisionCount());
  }
}
