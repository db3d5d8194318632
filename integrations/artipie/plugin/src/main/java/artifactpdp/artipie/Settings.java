package artifactpdp.artipie;

import com.artipie.asto.factory.Config;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** The checked content of {@code meta.policy}. */
record Settings(
    Address address,
    Duration deadline,
    int cacheSize,
    Optional<Path> tlsCa,
    Optional<Path> tlsCert,
    Optional<Path> tlsKey,
    Optional<String> tlsServerName,
    Optional<Path> tokenFile,
    Set<String> stripImagePrefix,
    Set<String> lowercaseUsers) {

  private static final List<String> NAMES = List.of(
      "type", "address", "deadline", "cache_size", "tls_ca", "tls_cert", "tls_key",
      "tls_server_name", "token_file", "strip_image_prefix", "lowercase_users");
  private static final Pattern DURATION = Pattern.compile("([1-9]\\d{0,5})(ms|s)");
  private static final Duration MAX_DEADLINE = Duration.ofSeconds(60);
  private static final int MAX_CACHE_SIZE = 1_000_000;

  static Settings read(Config config) {
    var section = new Section(config, NAMES);
    Address address = address(section);
    checkTls(section, address);
    return new Settings(
        address,
        deadline(section.text("deadline").orElse("1s")),
        cacheSize(section.text("cache_size").orElse("10000")),
        section.path("tls_ca"),
        section.path("tls_cert"),
        section.path("tls_key"),
        section.text("tls_server_name").map(Settings::serverName),
        section.path("token_file"),
        Set.copyOf(section.list("strip_image_prefix")),
        Set.copyOf(section.list("lowercase_users")));
  }

  static byte[] readFile(String setting, Path file) {
    try {
      return Files.readAllBytes(file);
    } catch (IOException error) {
      // The path is left out, in case the secret itself was given in its place.
      throw new SettingException(
          setting, "cannot read the file (" + error.getClass().getSimpleName() + ")");
    }
  }

  private static Address address(Section section) {
    return section.text("address").flatMap(Address::parse).orElseThrow(
        () -> new SettingException("address", "give HOST:PORT, or https://HOST:PORT for TLS"));
  }

  private static void checkTls(Section section, Address address) {
    for (String name : NAMES) {
      if (name.startsWith("tls_") && section.has(name) && !address.usesTls()) {
        throw new SettingException(name, "it needs an address that starts with https://");
      }
    }
    if (section.has("tls_cert") != section.has("tls_key")) {
      String missing = section.has("tls_cert") ? "tls_key" : "tls_cert";
      throw new SettingException(missing, "give both tls_cert and tls_key, or neither");
    }
  }

  private static Duration deadline(String text) {
    var parts = DURATION.matcher(text);
    if (parts.matches()) {
      long count = Long.parseLong(parts.group(1));
      var time = parts.group(2).equals("s") ? Duration.ofSeconds(count) : Duration.ofMillis(count);
      if (time.compareTo(MAX_DEADLINE) <= 0) {
        return time;
      }
    }
    throw new SettingException("deadline", "give a time from 1ms to 60s, such as 500ms");
  }

  private static int cacheSize(String text) {
    if (!text.matches("\\d{1,7}") || Integer.parseInt(text) > MAX_CACHE_SIZE) {
      throw new SettingException("cache_size", "give a number from 0 to " + MAX_CACHE_SIZE);
    }
    return Integer.parseInt(text);
  }

  private static String serverName(String text) {
    if (Address.parse(text + ":1").filter(parsed -> parsed.host().equals(text)).isEmpty()) {
      throw new SettingException("tls_server_name", "give a host name, with no port");
    }
    return text;
  }
}
