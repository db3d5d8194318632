package artifactpdp.oracle;

import artifactpdp.oracle.Vocabulary.Type;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Makes questions, some of them about names that no policy has. */
final class QuestionGenerator {
  private static final List<Type> API_TYPES =
      Vocabulary.TYPES.stream().filter(Type::isApi).toList();
  private static final List<Type> REPOSITORY_TYPES =
      Vocabulary.TYPES.stream().filter(type -> !type.isApi()).toList();

  private final Dice dice;

  QuestionGenerator(Dice dice) {
    this.dice = dice;
  }

  Set<Question> questions(int count) {
    var questions = new LinkedHashSet<Question>();
    while (questions.size() < count) {
      questions.add(question());
    }
    return questions;
  }

  private Question question() {
    // Only the types that Artipie publishes are judged wholly by its code, so they get the most.
    Type type = dice.one(dice.percent(25) ? API_TYPES : REPOSITORY_TYPES);
    String user = dice.percent(10) ? "" : name(Vocabulary.USERS, "stranger");
    return new Question(
        user,
        user.isEmpty() ? "" : name(Vocabulary.AUTH_TYPES, "ldap"),
        type.name(),
        type.isApi() ? "" : name(Vocabulary.REPOSITORIES, dice.one(List.of("elsewhere", "*"))),
        type.hasImage() ? name(Vocabulary.IMAGES, dice.one(List.of("other", "*"))) : "",
        type.hasImage() && dice.percent(25) ? Question.CREATE_TAG : dice.one(type.actions()));
  }

  private String name(List<String> known, String unknown) {
    return dice.percent(10) ? unknown : dice.one(known);
  }
}
