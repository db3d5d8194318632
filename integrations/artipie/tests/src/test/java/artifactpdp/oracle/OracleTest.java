package artifactpdp.oracle;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import artifactpdp.oracle.CaseFolder.Case;
import artifactpdp.support.Command;
import artifactpdp.support.Plugin;
import artifactpdp.support.Project;
import artifactpdp.support.Service;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Compares the service, through the plug-in, with Artipie's own policy class. */
class OracleTest {
  private static final long SEED = Long.parseLong(System.getenv().getOrDefault("ORACLE_SEED", "1"));
  private static final String REPLAY = "ORACLE_SEED=" + SEED;
  private static final int POLICIES = 20;
  private static final int QUESTIONS = 500;

  @TempDir Path scratch;

  @Test
  void theServiceAnswersAsArtipieDoes() throws Exception {
    Path kept = Project.file("integrations/artipie/tests/target/cases");
    Command.run(scratch, List.of("rm", "-rf", kept.toString())).succeeds();
    System.out.println(REPLAY + ": the cases are in " + kept);
    var seeds = new SplittableRandom(SEED);
    var all = new ArrayList<Case>();
    for (int number = 1; number <= POLICIES; number++) {
      Path path = kept.resolve("seed-" + SEED + "-" + number);
      var folder = CaseFolder.generate(path, seeds.nextLong(), QUESTIONS);
      assertServiceAgrees(folder, REPLAY);
      all.addAll(folder.cases());
    }
    assertEquals(POLICIES * QUESTIONS, all.size());
    for (var type : Vocabulary.TYPES) {
      var cases = all.stream().filter(each -> each.question().type().equals(type.name())).toList();
      long allowed = cases.stream().filter(Case::isAllowed).count();
      String mix = type.name() + ": " + allowed + " of " + cases.size() + " allowed";
      System.out.println(mix);
      long rarer = Math.min(allowed, cases.size() - allowed);
      assertTrue(rarer > cases.size() / 8, REPLAY + ": " + mix);
    }
  }

  @Test
  void oneWrongAnswerFailsTheComparison() throws Exception {
    var folder = CaseFolder.generate(scratch.resolve("case"), SEED, QUESTIONS);
    Case right = folder.cases().get(QUESTIONS / 2);
    String wrong = new Case(right.question(), !right.isAllowed()).toString();
    Path table = folder.path().resolve("cases.tsv");
    var lines = new ArrayList<>(Files.readAllLines(table));
    lines.set(lines.indexOf(right.toString()), wrong);
    Files.write(table, lines);
    var failure = assertThrows(AssertionError.class, () -> assertServiceAgrees(folder, REPLAY));
    assertTrue(failure.getMessage().startsWith(REPLAY + ": 1 of "), failure.getMessage());
    assertTrue(failure.getMessage().endsWith(wrong), failure.getMessage());
  }

  @Test
  void theSeedDecidesTheCases() throws Exception {
    var first = CaseFolder.generate(scratch.resolve("first"), SEED, 50).cases();
    assertEquals(first, CaseFolder.generate(scratch.resolve("again"), SEED, 50).cases());
    assertNotEquals(first, CaseFolder.generate(scratch.resolve("next"), SEED + 1, 50).cases());
  }

  // The whole server's classes gave these answers, so they also check the stand-ins.
  @ParameterizedTest
  @ValueSource(strings = {"random-1", "random-2", "random-3"})
  void bothGiveTheCommittedAnswers(String name) throws Exception {
    var folder = new CaseFolder(Project.file("tests/cases/conformance/" + name));
    assertAgrees(folder, new ArtipieOracle(folder.policy())::allows, "Artipie");
    assertServiceAgrees(folder, "the service");
  }

  private void assertServiceAgrees(CaseFolder folder, String label) throws Exception {
    try (var service = new Service(scratch, folder.policy())) {
      service.start();
      try (var plugin = Plugin.start(service.address(), Plugin.PATIENT, "cache_size: 0")) {
        assertAgrees(folder, each -> plugin.allows(each.authUser(), each.permission()), label);
      }
      // The plug-in also refuses on an error, which must not pass for a denial.
      long decided = service.metric("decisions_total{result=\"allow\"")
          + service.metric("decisions_total{result=\"deny\"");
      assertEquals(folder.cases().size(), decided, label);
    }
  }

  private static void assertAgrees(CaseFolder folder, Predicate<Question> allows, String label)
      throws Exception {
    List<Case> cases = folder.cases();
    List<String> wrong = cases.stream()
        .filter(each -> allows.test(each.question()) != each.isAllowed())
        .map(Case::toString)
        .toList();
    if (!wrong.isEmpty()) {
      fail("%s: %d of %d answers differ from those in %s:\n%s".formatted(
          label, wrong.size(), cases.size(), folder.path(), String.join("\n", wrong)));
    }
  }
}
