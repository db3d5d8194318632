package artifactpdp.plugin;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import artifactpdp.support.Plugin;
import artifactpdp.support.Wait;
import com.artipie.http.auth.AuthUser;
import com.artipie.security.perms.AdapterBasicPermission;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** Tells a cached answer from a call by the service's count of decisions. */
class CacheTest extends PluginFixture {
  private void start(String settings) throws Exception {
    service.start();
    plugin = Plugin.start(service.address(), Plugin.PATIENT, settings);
  }

  private long callsToRead(String... repositories) throws Exception {
    long before = service.decisionCount();
    for (String repository : repositories) {
      assertTrue(plugin.letsRead("kim", repository));
    }
    return service.decisionCount() - before;
  }

  @Test
  void asksOnceForRepeatedAllowsAndDenials() throws Exception {
    start("");
    for (int round = 0; round < 100; round++) {
      assertTrue(plugin.letsRead("kim", "lib"));
      assertFalse(plugin.letsRead("lee", "lib"));
    }
    assertEquals(2, service.decisionCount());
  }

  @Test
  void holdsNoMoreThanItsSize() throws Exception {
    start("cache_size: 3");
    assertEquals(3, callsToRead("a", "b", "c", "a", "b", "c"));
    assertEquals(1, callsToRead("d", "b", "c", "d"));
    assertEquals(1, callsToRead("a"));
  }

  @Test
  void isOffAtSizeZero() throws Exception {
    start("cache_size: 0");
    assertEquals(3, callsToRead("a", "a", "a"));
  }

  @Test
  void keepsOneNameUnderTwoAuthenticationTypesApart() throws Exception {
    service.write("roles/default/github.yaml", READS_ALL);
    start("");
    var read = new AdapterBasicPermission("lib", "read");
    assertTrue(plugin.allows(new AuthUser("lee", "github"), read));
    assertFalse(plugin.allows(new AuthUser("lee", "keycloak"), read));
  }

  @Test
  void neverCachesAnErrorAndKeepsItsAnswersAfterOne() throws Exception {
    start("");
    assertEquals(1, callsToRead("lib"));
    String tooLong = "x".repeat(2000);
    assertFalse(plugin.letsRead("kim", tooLong));
    assertFalse(plugin.letsRead("kim", tooLong));
    assertEquals(2, service.metric("decisions_total{result=\"invalid\""));
    assertEquals(0, callsToRead("lib"));
  }

  @Test
  void reachesPermissionsThatArtipieHasKept() throws Exception {
    start("");
    var kept = plugin.policy().getPermissions(new AuthUser("kim", "artipie"));
    var read = new AdapterBasicPermission("lib", "read");
    assertTrue(kept.implies(read));
    service.write("users/kim.yaml", DISABLED);
    Wait.until("the revocation applies", () -> !kept.implies(read));
  }

  @Test
  void followsEachChangeWhileCallsAreInFlight() throws Exception {
    start("cache_size: 2");
    var isDone = new AtomicBoolean();
    var rival = CompletableFuture.runAsync(() -> {
      for (int turn = 0; !isDone.get(); turn++) {
        plugin.letsRead("kim", "lib");
        plugin.letsRead("kim", "other-" + turn);
      }
    });
    try {
      for (int change = 0; change < 10; change++) {
        service.write("users/kim.yaml", DISABLED);
        Wait.until("the revocation applies", () -> !plugin.letsRead("kim", "lib"));
        service.write("users/kim.yaml", READS_ALL);
        Wait.until("the grant applies", () -> plugin.letsRead("kim", "lib"));
      }
    } finally {
      isDone.set(true);
    }
    rival.join();
  }
}
