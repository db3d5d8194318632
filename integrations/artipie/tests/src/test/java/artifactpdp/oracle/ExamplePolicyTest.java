package artifactpdp.oracle;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import artifactpdp.support.Command;
import artifactpdp.support.Project;
import com.amihaiemil.eoyaml.Yaml;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ExamplePolicyTest {
  @TempDir Path folder;

  private String report() throws Exception {
    var words = List.of(Project.binary().toString(), "validate", "policy", "--format=json");
    return Command.run(folder, words).succeeds().output();
  }

  // Artipie's API edits a file by reading it with this parser and printing it again.
  @Test
  void itSurvivesArtipiesParserWithNoWarning() throws Exception {
    Command.run(folder, List.of(Project.binary().toString(), "init", "policy")).succeeds();
    final String before = report();
    List<Path> documents;
    try (var files = Files.walk(folder.resolve("policy"))) {
      documents = files.filter(Files::isRegularFile).filter(file -> !file.endsWith("tests.yaml"))
          .toList();
    }
    assertFalse(documents.isEmpty());
    for (Path file : documents) {
      Files.writeString(file, Yaml.createYamlInput(file.toFile()).readYamlMapping().toString());
    }
    assertEquals(before, report());
  }
}
