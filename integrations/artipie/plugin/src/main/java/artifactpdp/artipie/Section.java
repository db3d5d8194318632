package artifactpdp.artipie;

import com.amihaiemil.eoyaml.Yaml;
import com.artipie.asto.factory.Config;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/** Reads {@code meta.policy} strictly. Artipie's reader takes a misshapen value for no value. */
final class Section {
  private final Config config;
  private final List<String> present;

  Section(Config config, List<String> known) {
    this.config = config;
    this.present = keys(config);
    for (String key : present) {
      if (!known.contains(key)) {
        throw new SettingException(key, "unknown setting; use one of " + String.join(", ", known));
      }
    }
  }

  // Config cannot list its keys, but it prints itself as YAML.
  private static List<String> keys(Config config) {
    try {
      return Yaml.createYamlInput(config.toString()).readYamlMapping().keys().stream()
          .map(key -> key.asScalar().value())
          .toList();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  boolean has(String name) {
    return present.contains(name);
  }

  Optional<String> text(String name) {
    if (!has(name)) {
      return Optional.empty();
    }
    String text = config.string(name);
    if (text == null || text.isBlank()) {
      throw new SettingException(name, "give one value, or remove the line");
    }
    return Optional.of(text);
  }

  Optional<Path> path(String name) {
    try {
      return text(name).map(Path::of);
    } catch (InvalidPathException error) {
      throw new SettingException(name, "give the path of a file");
    }
  }

  Collection<String> list(String name) {
    if (!has(name)) {
      return List.of();
    }
    try {
      Collection<String> items = config.sequence(name);
      if (!items.isEmpty() && items.stream().noneMatch(String::isBlank)) {
        return items;
      }
    } catch (RuntimeException error) {
      throw new SettingException(name, "each item must be a name");
    }
    throw new SettingException(name, "give a list, with each item on a line that starts with -");
  }
}
