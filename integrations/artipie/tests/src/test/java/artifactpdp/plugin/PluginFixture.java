package artifactpdp.plugin;

import artifactpdp.support.Plugin;
import artifactpdp.support.Service;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A service that has yet to start, whose policy lets kim read every repository. */
abstract class PluginFixture {
  static final String READS_ALL = "permissions: {adapter_basic_permissions: {'*': [read]}}";
  static final String DISABLED = "enabled: false";

  @TempDir Path folder;
  Service service;
  Plugin plugin;

  @BeforeEach
  void prepareService() throws IOException {
    service = new Service(folder);
    service.write("users/kim.yaml", READS_ALL);
  }

  @AfterEach
  void stopBoth() throws IOException {
    service.close();
    if (plugin != null) {
      plugin.close();
    }
  }
}
