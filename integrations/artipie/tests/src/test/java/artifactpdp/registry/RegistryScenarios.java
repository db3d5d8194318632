package artifactpdp.registry;

import static artifactpdp.registry.Client.NOBODY;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import artifactpdp.support.Command;
import artifactpdp.support.Plugin;
import artifactpdp.support.Service;
import artifactpdp.support.Wait;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What must hold for each adapter and its client. */
abstract class RegistryScenarios {
  private static final String ANONYMOUS = """
      permissions:
        adapter_basic_permissions: {files-public: [read], maven-public: [read]}
        docker_repository_permissions: {images: {images/public: [pull]}}
      """;
  private static final String READER = """
      permissions:
        adapter_basic_permissions: {"*": [read]}
        docker_registry_permissions: {images: [base]}
        docker_repository_permissions: {images: {"*": [pull]}}
      """;
  private static final String PUBLISHER = """
      roles: [readers]
      permissions:
        adapter_basic_permissions: {"*": [write]}
        docker_repository_permissions: {images: {"*": [push]}}
      """;

  @TempDir Path folder;
  @AutoClose Service service;
  @AutoClose Plugin plugin;
  @AutoClose Registry registry;
  Client client;
  Curl curl;
  Path content;

  abstract Client client(String address);

  @BeforeEach
  void start() throws Exception {
    service = new Service(folder);
    service.write("users/anonymous.yaml", ANONYMOUS);
    service.write("roles/readers.yaml", READER);
    service.write("users/reader.yaml", "roles: [readers]");
    service.write("users/publisher.yaml", PUBLISHER);
    service.start();
    plugin = Plugin.start(service.address(), Plugin.PATIENT);
    registry = new Registry(plugin.policy());
    client = client(registry.address());
    curl = new Curl(folder, registry.address());
    content = Files.writeString(folder.resolve("content"), UUID.randomUUID().toString());
  }

  void assertFetches(String user, String area) throws Exception {
    Path target = folder.resolve("fetched-" + UUID.randomUUID());
    client.fetch(user, area, "1.0", target).succeeds();
    assertEquals(Files.readString(content), Files.readString(target));
  }

  void assertRefused(int status, Callable<Command> attempt) throws Exception {
    registry.takeLastRefusal();
    Command command = attempt.call();
    assertNotEquals(0, command.exitCode(), command.output());
    assertEquals(status, registry.takeLastRefusal(), command.output());
  }

  void assertCannotFetch(int status, String user, String area) throws Exception {
    assertRefused(status, () -> client.fetch(user, area, "1.0", folder.resolve("refused")));
  }

  @Test
  void anyoneReadsWhatIsPublishedInPublic() throws Exception {
    client.publish("publisher", "public", "1.0", content).succeeds();
    assertFetches(NOBODY, "public");
  }

  @Test
  void theWrongUserIsRefused() throws Exception {
    assertRefused(401, () -> client.publish(NOBODY, "public", "1.0", content));
    assertRefused(403, () -> client.publish("reader", "public", "1.0", content));
    assertEquals(404, curl.status("reader", client.path("public", "1.0")));
    assertCannotFetch(401, NOBODY, "private");
  }

  @Test
  void revocationStopsTheNextRequestsOfBusyUser() throws Exception {
    client.publish("publisher", "private", "1.0", content).succeeds();
    assertFetches("reader", "private");
    String path = client.path("private", "1.0");
    long decisions = service.decisionCount();
    for (int request = 0; request < 10; request++) {
      assertEquals(200, curl.status("reader", path));
    }
    assertEquals(decisions, service.decisionCount(), "the user's answers are cached");

    service.write("users/reader.yaml", "roles: []");
    Wait.until("the busy user is refused", () -> curl.status("reader", path) == 403);
    for (int request = 0; request < 10; request++) {
      assertEquals(403, curl.status("reader", path));
    }
    assertCannotFetch(403, "reader", "private");
    assertEquals(200, curl.status("publisher", path));
  }

  @Test
  void everyoneIsRefusedUntilTheServiceIsBack() throws Exception {
    client.publish("publisher", "public", "1.0", content).succeeds();
    String path = client.path("public", "1.0");
    assertEquals(200, curl.status(NOBODY, path));

    service.kill();
    Wait.until("the public read is refused", () -> curl.status(NOBODY, path) == 401);
    assertCannotFetch(403, "publisher", "public");

    service.start();
    Wait.until("the public read is allowed", () -> curl.status(NOBODY, path) == 200);
    assertFetches("publisher", "public");
  }
}
