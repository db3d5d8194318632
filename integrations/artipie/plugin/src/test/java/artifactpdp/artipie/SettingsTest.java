package artifactpdp.artipie;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.amihaiemil.eoyaml.Yaml;
import com.artipie.security.policy.YamlPolicyConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsTest {
  private static Settings read(String lines) throws IOException {
    String file = "meta:\n  policy:\n" + ("type: artifact-pdp\n" + lines).indent(4);
    var meta = Yaml.createYamlInput(file).readYamlMapping().yamlMapping("meta");
    return Settings.read(new YamlPolicyConfig(meta.yamlMapping("policy")));
  }

  @Test
  void onlyTheAddressIsRequired() throws IOException {
    var expected =
        new Settings(
            new Address(false, "127.0.0.1", 50051), Duration.ofSeconds(1), 10_000,
            Optional.empty(), Optional.empty(), Optional.empty(), Optional.empty(),
            Optional.empty(), Set.of(), Set.of());
    assertEquals(expected, read("address: 127.0.0.1:50051"));
  }

  @Test
  void readsEverySetting() throws IOException {
    var expected =
        new Settings(
            new Address(true, "pdp.example", 443), Duration.ofMillis(250), 0,
            Optional.of(Path.of("/ca")), Optional.of(Path.of("/cert")),
            Optional.of(Path.of("/key")), Optional.of("pdp"), Optional.of(Path.of("/token")),
            Set.of("images", "mirror"), Set.of("github"));
    assertEquals(expected, read("""
        # A comment: not a key.
        address: https://pdp.example:443
        deadline: 250ms  # Nor this.
        cache_size: 0
        strip_image_prefix:
          - images
          - "mirror"
        lowercase_users:
          - github
        tls_ca: /ca
        tls_cert: "/cert"
        tls_key: /key
        tls_server_name: pdp
        token_file: /token
        """));
  }

  @ParameterizedTest
  @CsvSource({
    "localhost:1, true",
    "http://127.0.0.2:1, true",
    "http://[::1]:1, true",
    "https://127.example:1, false"
  })
  void knowsLoopbackAddresses(String address, boolean isLoopback) throws IOException {
    assertEquals(isLoopback, read("address: \"" + address + "\"").address().isLoopback());
  }

  // A semicolon stands for a line break.
  @ParameterizedTest
  @CsvSource(delimiter = '|', textBlock = """
      address            | deadline: 1s
      address            | address:
      address            | address: pdp
      address            | address: pdp:0
      address            | address: pdp:65536
      address            | address: grpcs://pdp:1
      address            | address: https://pdp:1/path
      address            | address: https://kim:s3cret@pdp:1
      adress             | adress: pdp:1
      token              | address: pdp:1;token: s3cret
      tls                | address: pdp:1;tls:;  ca: /ca
      tls                | address: pdp:1;tls:
      storage            | address: pdp:1;storage:;  type: fs
      deadline           | address: pdp:1;deadline: 500
      deadline           | address: pdp:1;deadline: 0ms
      deadline           | address: pdp:1;deadline: 61s
      deadline           | address: pdp:1;deadline:;  - 1s
      cache_size         | address: pdp:1;cache_size: -1
      cache_size         | address: pdp:1;cache_size: 1000001
      tls_ca             | address: pdp:1;tls_ca: /ca
      tls_ca             | address: https://pdp:1;tls_ca:
      tls_ca             | tls_ca:;address: https://pdp:1
      tls_ca             | address: https://pdp:1;tls_ca: ""
      tls_key            | address: https://pdp:1;tls_cert: /cert
      tls_cert           | address: https://pdp:1;tls_key: /key
      tls_server_name    | address: https://pdp:1;tls_server_name: pdp:1
      token_file         | address: pdp:1;token_file:;  path: /token
      strip_image_prefix | address: pdp:1;strip_image_prefix: images
      strip_image_prefix | address: pdp:1;strip_image_prefix:;  - name: images
      lowercase_users    | address: pdp:1;lowercase_users: true
      """)
  void namesTheBadSettingButNotItsValue(String setting, String lines) {
    String message =
        assertThrows(SettingException.class, () -> read(lines.replace(';', '\n'))).getMessage();
    assertTrue(message.startsWith("meta.policy." + setting + ": "), message);
    assertFalse(message.contains("s3cret"), message);
  }
}
