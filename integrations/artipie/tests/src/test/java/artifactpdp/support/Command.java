package artifactpdp.support;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;

/** A program that has run, with its standard output and error together. */
public record Command(int exitCode, String output) {
  /** Runs a program with the folder as its home, so that no proxy or setting of ours applies. */
  public static Command run(Path folder, List<String> words) throws Exception {
    Path output = Files.createTempFile(folder, "output", ".txt");
    var builder = new ProcessBuilder(words).directory(folder.toFile());
    builder.redirectErrorStream(true).redirectOutput(output.toFile());
    builder.environment().keySet().retainAll(Set.of("PATH", "JAVA_HOME"));
    builder.environment().put("HOME", folder.toString());
    builder.environment().put("MAVEN_OPTS", "-Xmx256m -XX:+UseSerialGC -XX:TieredStopAtLevel=1");
    Process process = builder.start();
    try {
      process.getOutputStream().close();
      return new Command(process.waitFor(), Files.readString(output));
    } finally {
      process.destroyForcibly();
      Files.delete(output);
    }
  }

  /** Fails the test, with the output, unless the program succeeded. */
  public Command succeeds() {
    assertEquals(0, exitCode, output);
    return this;
  }
}
