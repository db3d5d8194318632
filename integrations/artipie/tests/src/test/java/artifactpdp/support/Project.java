package artifactpdp.support;

import java.nio.file.Path;

/** Files outside this module. */
public final class Project {
  private Project() {}

  /** A path from the root of the repository. */
  public static Path file(String path) {
    return Path.of(System.getProperty("project.root")).resolve(path).normalize();
  }

  /** The service's binary. */
  public static Path binary() {
    return file(System.getenv().getOrDefault("PDP_BINARY", "target/debug/artifact-pdp"));
  }
}
