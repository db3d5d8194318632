package artifactpdp.registry;

import artifactpdp.support.Command;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs {@code mvn}, which takes its own plug-ins from the folder that this build has filled. */
record Maven(Path home, String address) implements Client {
  private static final String SETTINGS = """
      <settings>
        <localRepository>%s</localRepository>
        <mirrors>
          <mirror><id>plugins</id><mirrorOf>*,!artipie</mirrorOf><url>%s</url></mirror>
        </mirrors>
        <servers>%s</servers>
      </settings>
      """;
  private static final String SERVER =
      "<server><id>artipie</id><username>%s</username><password>%s</password></server>";
  private static final String CONSUMER = """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <groupId>example</groupId><artifactId>consumer</artifactId><version>1</version>
        <repositories><repository><id>artipie</id><url>%s</url></repository></repositories>
        <dependencies>
          <dependency>
            <groupId>example</groupId><artifactId>lib</artifactId><version>%s</version>
          </dependency>
        </dependencies>
      </project>
      """;

  @Override
  public Command publish(String user, String area, String version, Path content) throws Exception {
    return run(
        user, goal("deploy", "deploy-file"), "-DrepositoryId=artipie", "-Durl=" + url(area),
        "-Dfile=" + content, "-Dpackaging=jar",
        "-DgroupId=example", "-DartifactId=lib", "-Dversion=" + version);
  }

  @Override
  public Command fetch(String user, String area, String version, Path target) throws Exception {
    Path pom = home.resolve("consumer.xml");
    Files.writeString(pom, CONSUMER.formatted(url(area), version));
    // Otherwise Maven would answer from its own copy, and never ask.
    Command.run(home, List.of("rm", "-rf", "repository/example")).succeeds();
    Command compile = run(user, "--file", pom.toString(), goal("compiler", "compile"));
    if (compile.exitCode() == 0) {
      Files.copy(home.resolve("repository").resolve(jar(version)), target);
    }
    return compile;
  }

  @Override
  public String path(String area, String version) {
    return "/maven-" + area + "/" + jar(version);
  }

  private static String jar(String version) {
    return "example/lib/%1$s/lib-%1$s.jar".formatted(version);
  }

  private String url(String area) {
    return "http://" + address + "/maven-" + area;
  }

  private static String goal(String plugin, String goal) {
    String version = System.getProperty(plugin + "-plugin.version");
    return "org.apache.maven.plugins:maven-" + plugin + "-plugin:" + version + ":" + goal;
  }

  private Command run(String user, String... arguments) throws Exception {
    String server = user.equals(NOBODY) ? "" : SERVER.formatted(user, Registry.password(user));
    var plugins = Path.of(System.getProperty("maven.plugins.folder")).toUri();
    Path settings = home.resolve("settings.xml");
    Files.writeString(settings, SETTINGS.formatted(home.resolve("repository"), plugins, server));
    var words = new ArrayList<>(List.of(
        "mvn", "--batch-mode", "--quiet",
        "--settings", settings.toString(), "--global-settings", settings.toString()));
    words.addAll(List.of(arguments));
    return Command.run(home, words);
  }
}
