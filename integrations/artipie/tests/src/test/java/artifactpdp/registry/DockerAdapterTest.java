package artifactpdp.registry;

import static org.junit.jupiter.api.Assertions.assertEquals;

import artifactpdp.support.Plugin;
import artifactpdp.support.Wait;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;

class DockerAdapterTest extends RegistryScenarios {
  @Override
  Client client(String address) {
    return new Skopeo(folder, address);
  }

  @Test
  void pushCreatesTagsButDoesNotOverwriteThem() throws Exception {
    client.publish("publisher", "private", "1.0", content).succeeds();
    var other = Files.writeString(folder.resolve("other"), "other content");
    assertRefused(403, () -> client.publish("publisher", "private", "1.0", other));
    assertFetches("publisher", "private");
    client.publish("publisher", "private", "2.0", other).succeeds();
  }

  @Test
  void grantsNameTheImageWithItsPrefixUnlessThatIsStripped() throws Exception {
    service.write(
        "users/lee.yaml",
        "permissions: {docker_repository_permissions: {images: {private: [pull]}}}");
    String path = client.path("private", "1.0");
    try (var stripping =
            Plugin.start(service.address(), Plugin.PATIENT, "strip_image_prefix:", "  - images");
        var second = new Registry(stripping.policy())) {
      client(second.address()).publish("publisher", "private", "1.0", content).succeeds();
      var secondCurl = new Curl(folder, second.address());
      Wait.until("lee may pull", () -> secondCurl.status("lee", path) == 200);
    }
    assertEquals(403, curl.status("lee", path));
  }
}
