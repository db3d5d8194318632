package artifactpdp.plugin;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import artifactpdp.support.LogCapture;
import artifactpdp.support.Plugin;
import artifactpdp.support.Wait;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TokenTest extends PluginFixture {
  private final String secret = UUID.randomUUID().toString();
  private final LogCapture log = new LogCapture();
  private Path accepted;
  private Path presented;

  @BeforeEach
  void requireToken() throws Exception {
    accepted = Files.writeString(folder.resolve("accepted"), secret);
    presented = folder.resolve("presented");
    service.start("--token-file", accepted.toString());
  }

  @AfterEach
  void theTokenWasNeverLogged() {
    log.close();
    assertEquals(0, log.count(secret));
  }

  private void present(String content) throws Exception {
    Files.writeString(presented, content);
    plugin = Plugin.start(service.address(), Plugin.PATIENT, "token_file: " + presented);
  }

  @Test
  void sendsTheFirstTokenOfTheFile() throws Exception {
    present("# Artipie's\n\n" + secret + "\r\nanother\n");
    assertTrue(plugin.letsRead("kim", "lib"));
    log.await("Connected to artifact-pdp");
  }

  @Test
  void refusesWithNoToken() throws Exception {
    plugin = Plugin.start(service.address(), Plugin.PATIENT);
    assertFalse(plugin.letsRead("kim", "lib"));
    log.await("UNAUTHENTICATED");
  }

  @Test
  void refusesWithTheWrongTokenUntilTheFileIsMended() throws Exception {
    present(secret + "-wrong");
    assertFalse(plugin.letsRead("kim", "lib"));
    log.await("UNAUTHENTICATED");
    Files.writeString(presented, secret);
    Wait.until("kim may read", () -> plugin.letsRead("kim", "lib"));
  }

  @Test
  void refusesNothingWhenTheTokenIsRotated() throws Exception {
    present(secret);
    Files.writeString(presented, secret + "-next");
    Files.writeString(accepted, secret + "-next");
    service.signal("HUP");
    Wait.until("the service turns the old token away", () -> {
      assertTrue(plugin.letsRead("kim", "new-" + System.nanoTime()));
      return service.metric("unauthenticated_calls_total") > 0;
    });
  }

  @Test
  void keepsTheLastTokenWhileTheFileIsMissing() throws Exception {
    present(secret);
    Files.delete(presented);
    service.kill();
    log.await("Keeping the last good credentials");
    service.start("--token-file", accepted.toString());
    Wait.until("kim may read", () -> plugin.letsRead("kim", "lib"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "# SECRET", "Bearer SECRET", "SECRETé"})
  void doesNotStartWithBadContent(String content) {
    assertDoesNotStart(() -> present(content.replace("SECRET", secret)));
  }

  @Test
  void doesNotStartWithTheTokenInPlaceOfItsFile() {
    assertDoesNotStart(() -> Plugin.start(service.address(), "token_file: " + secret));
  }

  private void assertDoesNotStart(Executable start) {
    String message = assertThrows(IllegalArgumentException.class, start).getMessage();
    assertTrue(message.startsWith("meta.policy.token_file: "), message);
    assertFalse(message.contains(secret), message);
  }
}
