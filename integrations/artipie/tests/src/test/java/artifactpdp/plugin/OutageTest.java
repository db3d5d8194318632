package artifactpdp.plugin;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import artifactpdp.support.LogCapture;
import artifactpdp.support.Plugin;
import artifactpdp.support.Wait;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class OutageTest extends PluginFixture {
  // Were each to wait for its deadline, the test would run out of time.
  private void assertRefusesThousandsOfQuestions() {
    for (int each = 0; each < 2000; each++) {
      assertFalse(plugin.letsRead("kim", "new-" + each));
    }
  }

  private void awaitAllow() throws Exception {
    Wait.until("kim may read", () -> plugin.letsRead("kim", "lib"));
  }

  private void awaitRefusal() throws Exception {
    Wait.until("kim is refused", () -> !plugin.letsRead("kim", "lib"));
  }

  @Test
  void isConnectedAndWarmBeforeTheFirstRequest() throws Exception {
    service.start();
    plugin = Plugin.start(service.address(), Plugin.PATIENT);
    assertEquals(1, service.metric("open_connections"));
    assertEquals(1, service.metric("request_duration_seconds_count{method=\"BatchAuthorize\"}"));
    assertEquals(0, service.decisionCount());
  }

  @Test
  void startsWhileTheServiceIsDown() throws Exception {
    try (var log = new LogCapture()) {
      plugin = Plugin.start(service.address(), Plugin.PATIENT);
      assertRefusesThousandsOfQuestions();
      service.start();
      awaitAllow();
      assertEquals(1, log.count("Refusing every request"));
      assertEquals(1, log.count("Connected to artifact-pdp"));
    }
  }

  @Test
  void startsWhileTheServiceIsHung() throws Exception {
    service.start();
    service.freeze();
    plugin = Plugin.start(service.address(), Plugin.PATIENT);
    assertRefusesThousandsOfQuestions();
    service.wake();
    awaitAllow();
  }

  @Test
  void appliesWhatWasRevokedDuringTheOutage() throws Exception {
    service.write("users/lee.yaml", READS_ALL);
    service.start();
    plugin = Plugin.start(service.address(), Plugin.PATIENT);
    assertTrue(plugin.letsRead("lee", "lib"));
    service.stop();
    awaitRefusal();
    service.write("users/lee.yaml", DISABLED);
    service.start();
    awaitAllow();
    assertFalse(plugin.letsRead("lee", "lib"));
  }

  @Test
  void stopsCallingAndCachingOnceOneCallHangs() throws Exception {
    service.start();
    plugin = Plugin.start(service.address(), "deadline: 500ms");
    awaitAllow();
    service.freeze();
    Wait.until("a call hangs", () -> !plugin.letsRead("kim", "new-" + System.nanoTime()));
    assertFalse(plugin.letsRead("kim", "lib"));
    assertRefusesThousandsOfQuestions();
    service.wake();
    awaitAllow();
  }

  // The only question is cached, so no call can notice the hang.
  @Test
  void dropsItsAnswersWhenKeepaliveGoesUnanswered() throws Exception {
    service.start();
    plugin = Plugin.start(service.address(), "deadline: 500ms");
    awaitAllow();
    try (var log = new LogCapture()) {
      service.freeze();
      awaitRefusal();
      log.await("Keepalive failed");
    }
  }

  @Test
  void refusesNothingWhileTheServiceRetiresConnections() throws Exception {
    service.start("--max-connection-age", "1s");
    plugin = Plugin.start(service.address(), Plugin.PATIENT);
    var isDone = new AtomicBoolean();
    var caller = CompletableFuture.runAsync(() -> {
      for (int turn = 0; !isDone.get(); turn++) {
        assertTrue(plugin.letsRead("kim", "new-" + turn));
      }
    });
    try (var log = new LogCapture()) {
      Wait.until("five connections end", () -> caller.isDone() || log.count("Reconnecting") >= 5);
    } finally {
      isDone.set(true);
    }
    caller.join();
    assertTrue(plugin.letsRead("kim", "lib"));
    service.write("users/kim.yaml", DISABLED);
    awaitRefusal();
  }
}
