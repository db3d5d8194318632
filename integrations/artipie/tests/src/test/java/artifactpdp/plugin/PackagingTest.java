package artifactpdp.plugin;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import artifactpdp.support.Plugin;
import artifactpdp.support.Project;
import artifactpdp.support.Wait;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;

class PackagingTest extends PluginFixture {
  private static final String OWN_NAMES =
      "(artifactpdp/|com/artipie/security/artifactpdp/|META-INF/services/artifactpdp\\.).*";

  private static String readme() throws Exception {
    return Files.readString(Project.file("integrations/artipie/README.md"));
  }

  private Path loadedJar() throws Exception {
    plugin = Plugin.start(service.address());
    var source = plugin.policy().getClass().getProtectionDomain().getCodeSource();
    return Path.of(source.getLocation().toURI());
  }

  @Test
  void theJarHoldsNothingThatCouldShadowArtipiesOwn() throws Exception {
    try (var jar = new ZipFile(loadedJar().toFile())) {
      List<String> foreign = jar.stream()
          .filter(entry -> !entry.isDirectory())
          .map(ZipEntry::getName)
          .filter(name -> name.endsWith(".class") || name.startsWith("META-INF/services/"))
          .filter(name -> !name.matches(OWN_NAMES))
          .toList();
      assertEquals(List.of(), foreign);
    }
  }

  @Test
  void theReadmeNamesTheJarThatIsTested() throws Exception {
    Path path = Project.file("").toRealPath().relativize(loadedJar().toRealPath());
    assertTrue(readme().contains(path.toString()), path.toString());
  }

  @Test
  void theConfigurationInTheReadmeWorks() throws Exception {
    String yaml = readme().split("```yaml\n")[1].split("```")[0];
    assertTrue(yaml.contains("127.0.0.1:50051"), yaml);
    service.start();
    plugin = Plugin.fromConfiguration(yaml.replace("127.0.0.1:50051", service.address()));
    Wait.until("kim may read", () -> plugin.letsRead("kim", "lib"));
  }

  @Test
  void anUnknownSettingStopsTheStart() {
    var error = assertThrows(
        IllegalArgumentException.class, () -> Plugin.start(service.address(), "tls_cafile: ca"));
    assertTrue(error.getMessage().startsWith("meta.policy.tls_cafile: unknown setting"));
  }
}
