package artifactpdp.oracle;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A folder with {@code policy/} and {@code cases.tsv}, as under tests/cases/conformance. */
record CaseFolder(Path path) {
  private static final String HEADER = "user\tauth_type\ttype\trepository\timage\taction\texpect";

  record Case(Question question, boolean isAllowed) {
    static Case parse(String line) {
      String[] cell = line.split("\t", -1);
      if (cell.length != 7 || !cell[6].matches("allow|deny")) {
        throw new IllegalArgumentException("not a case: " + line);
      }
      var question = new Question(cell[0], cell[1], cell[2], cell[3], cell[4], cell[5]);
      return new Case(question, cell[6].equals("allow"));
    }

    @Override
    public String toString() {
      return String.join(
          "\t", question.user(), question.authType(), question.type(), question.repository(),
          question.image(), question.action(), isAllowed ? "allow" : "deny");
    }
  }

  /** Writes the policy and questions of a seed, with Artipie's answers. */
  static CaseFolder generate(Path path, long seed, int questionCount) throws IOException {
    var folder = new CaseFolder(path);
    var dice = new Dice(seed);
    for (var file : new PolicyGenerator(dice).files().entrySet()) {
      Path target = folder.policy().resolve(file.getKey());
      Files.createDirectories(target.getParent());
      Files.writeString(target, file.getValue());
    }
    var artipie = new ArtipieOracle(folder.policy());
    var lines = new ArrayList<>(List.of(HEADER));
    for (Question question : new QuestionGenerator(dice).questions(questionCount)) {
      lines.add(new Case(question, artipie.allows(question)).toString());
    }
    Files.write(path.resolve("cases.tsv"), lines);
    return folder;
  }

  Path policy() {
    return path.resolve("policy");
  }

  List<Case> cases() throws IOException {
    List<String> lines = Files.readAllLines(path.resolve("cases.tsv"));
    if (!lines.get(0).equals(HEADER)) {
      throw new IOException(path + " has the header " + lines.get(0));
    }
    return lines.stream().skip(1).map(Case::parse).toList();
  }
}
