package artifactpdp.plugin;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertTrue;

import artifactpdp.artipie.RolesApi;
import artifactpdp.support.LogCapture;
import artifactpdp.support.Plugin;
import artifactpdp.support.Wait;
import com.artipie.http.auth.AuthUser;
import com.artipie.http.auth.Authentication;
import com.artipie.security.perms.AdapterBasicPermission;
import com.artipie.security.policy.CachedYamlPolicy;
import java.security.Permission;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RolesApiTest extends PluginFixture {
  private static final Permission READ = new AdapterBasicPermission("lib", "read");
  private static final AuthUser KIM = new AuthUser("kim", "artipie");

  // The published CachedYamlPolicy refuses whoever has this user's name, without asking its
  // caches. The whole server's does not, and that is the only difference that the plug-in meets.
  private static void nameTheRefusedUser(String name) throws ReflectiveOperationException {
    var field = AuthUser.class.getDeclaredField("uname");
    field.setAccessible(true);
    field.set(Authentication.ANY_USER, name);
  }

  @AfterEach
  void restoreTheRefusedUser() throws ReflectiveOperationException {
    nameTheRefusedUser("*");
  }

  private CachedYamlPolicy startAsInTheWholeServer(String... settings) throws Exception {
    service.start();
    plugin = Plugin.start(service.address(), settings);
    Wait.until("kim may read", () -> plugin.letsRead("kim", "lib"));
    nameTheRefusedUser("nobody");
    return assertInstanceOf(CachedYamlPolicy.class, RolesApi.enableFor(plugin.policy()));
  }

  @Test
  void eachAuthenticationTypeGetsItsOwnAnswer() throws Exception {
    service.write("roles/default/github.yaml", READS_ALL);
    service.write("users/anonymous.yaml", READS_ALL);
    var policy = startAsInTheWholeServer(Plugin.PATIENT);
    assertTrue(policy.getPermissions(new AuthUser("lee", "github")).implies(READ));
    assertFalse(policy.getPermissions(new AuthUser("lee", "artipie")).implies(READ));
    assertTrue(policy.getPermissions(new AuthUser("*", "any")).implies(READ));
    assertFalse(policy.getPermissions(new AuthUser("*", "artipie")).implies(READ));
  }

  @Test
  void artipieKeepsNoAnswerAndAsksOnce() throws Exception {
    var policy = startAsInTheWholeServer(Plugin.PATIENT, "cache_size: 0");
    var kept = policy.getPermissions(KIM);
    final long before = service.decisionCount();
    assertTrue(kept.implies(READ));
    policy.invalidate("kim");
    policy.invalidateAll();
    assertTrue(kept.implies(READ));
    assertFalse(kept.implies(new AdapterBasicPermission("lib", "write")));
    assertEquals(before + 3, service.decisionCount());

    service.write("users/kim.yaml", DISABLED);
    Wait.until("the ban applies", () -> !kept.implies(READ));
    assertFalse(policy.getPermissions(KIM).implies(READ));
  }

  @Test
  void anOutageRefuses() throws Exception {
    var policy = startAsInTheWholeServer(Plugin.PATIENT);
    assertTrue(policy.getPermissions(KIM).implies(READ));
    service.kill();
    Wait.until("kim is refused", () -> !policy.getPermissions(KIM).implies(READ));
  }

  @Test
  void withOtherInternalsItDecidesAndLogsThatTheRolesApiIsOff() throws Exception {
    service.write("users/anonymous.yaml", READS_ALL);
    service.start();
    try (var log = new LogCapture()) {
      plugin = Plugin.start(service.address(), Plugin.PATIENT);
      assertEquals(1, log.count("The roles API is off"), log.text());
      assertEquals(1, log.count("decides by itself for the user * of type any"), log.text());
    }
    assertFalse(plugin.policy() instanceof CachedYamlPolicy);
    Wait.until("anyone may read", () -> plugin.allows(Authentication.ANY_USER, READ));
    assertFalse(plugin.letsRead("lee", "lib"));
  }
}
