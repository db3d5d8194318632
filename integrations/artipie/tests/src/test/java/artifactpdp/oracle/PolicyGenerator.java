package artifactpdp.oracle;

import artifactpdp.oracle.Vocabulary.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;

/** Makes a policy, in the forms that both programs are meant to read alike. */
final class PolicyGenerator {
  private static final String WILDCARD = "\"*\"";

  private final Dice dice;

  PolicyGenerator(Dice dice) {
    this.dice = dice;
  }

  /** The text of each file, by its path. Some users and roles get none. */
  Map<String, String> files() {
    var files = new TreeMap<String, String>();
    addFiles(files, "users/", Vocabulary.USERS, 85, this::user);
    addFiles(files, "roles/", Vocabulary.ROLES, 85, this::role);
    addFiles(files, "roles/default/", Vocabulary.AUTH_TYPES, 50, this::role);
    return files;
  }

  private void addFiles(
      Map<String, String> files, String folder, List<String> names, int chance,
      Supplier<String> text) {
    for (String name : names) {
      if (dice.percent(chance)) {
        boolean isShort = dice.percent(25);
        files.put(folder + name + (isShort ? ".yml" : ".yaml"), text.get());
        // The longer extension must win.
        if (!isShort && dice.percent(5)) {
          files.put(folder + name + ".yml", text.get());
        }
      }
    }
  }

  private String user() {
    String password = dice.percent(50) ? "type: plain\npass: generated\n" : "";
    String roles = dice.percent(70) ? block("roles", list(dice.some(Vocabulary.ROLES, 3))) : "";
    return password + roles + role();
  }

  private String role() {
    var grants = new StringBuilder(dice.percent(3) ? "all_permission: {}\n" : "");
    for (Type type : Vocabulary.TYPES) {
      if (dice.percent(type.isApi() ? 30 : 65)) {
        grants.append(block(type.name(), grants(type)));
      }
    }
    return enabled() + (grants.isEmpty() ? "" : block("permissions", grants.toString()));
  }

  private String enabled() {
    if (dice.percent(10)) {
      return "enabled: " + dice.one(List.of("false", "False", "\"false\"")) + "\n";
    }
    return dice.percent(30) ? "enabled: true\n" : "";
  }

  private String grants(Type type) {
    if (type.isApi()) {
      return actions(type);
    }
    return keyed(
        Vocabulary.REPOSITORIES,
        () -> type.hasImage() ? keyed(Vocabulary.IMAGES, () -> actions(type)) : actions(type));
  }

  private String keyed(List<String> names, Supplier<String> value) {
    var keys = new ArrayList<>(dice.some(names, 3));
    if (dice.percent(25)) {
      keys.add(dice.percent(50) ? 0 : keys.size(), WILDCARD);
    }
    var text = new StringBuilder();
    keys.forEach(key -> text.append(block(key, value.get())));
    return text.toString();
  }

  private String actions(Type type) {
    if (dice.percent(15)) {
      return list(List.of(type.isApi() && dice.percent(50) ? "all" : WILDCARD));
    }
    return list(dice.some(type.actions(), 2));
  }

  private static String list(List<String> items) {
    return "- " + String.join("\n- ", items) + "\n";
  }

  private static String block(String key, String body) {
    return key + ":\n" + body.indent(2);
  }
}
