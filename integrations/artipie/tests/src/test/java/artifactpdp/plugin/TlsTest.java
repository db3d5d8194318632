package artifactpdp.plugin;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import artifactpdp.support.Command;
import artifactpdp.support.LogCapture;
import artifactpdp.support.Plugin;
import artifactpdp.support.Wait;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TlsTest extends PluginFixture {
  private static final String EC = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";
  private static final String SERVER = "tls_ca: @ca.crt;tls_server_name: pdp.test;";

  @TempDir static Path pems;

  @BeforeAll
  static void makeCertificates() throws Exception {
    for (String name : List.of("ca", "other-ca")) {
      openssl("req -x509 -nodes " + EC + " -subj /CN=%1$s -keyout %1$s.key -out %1$s.crt", name);
    }
    issue("pdp", EC, "ca");
    issue("ec", EC, "ca");
    issue("rsa", "-newkey rsa:2048", "ca");
    issue("stranger", EC, "other-ca");
    openssl("pkcs8 -topk8 -in %s.key -passout pass:word -out encrypted.key", "ec");
    Files.createFile(pems.resolve("empty"));
    String whole = Files.readString(pems.resolve("ca.crt"));
    Files.writeString(pems.resolve("damaged.crt"), whole.replaceFirst("\n.*", ""));
  }

  private static void issue(String name, String key, String authority) throws Exception {
    openssl(
        "req -x509 -nodes " + key + " -subj /CN=%1$s -keyout %1$s.key -out %1$s.crt"
            + " -addext subjectAltName=DNS:%1$s.test -addext basicConstraints=critical,CA:FALSE"
            + " -CA " + authority + ".crt -CAkey " + authority + ".key",
        name);
  }

  private static void openssl(String arguments, String name) throws Exception {
    Command.run(pems, List.of(("openssl " + arguments.formatted(name)).split(" "))).succeeds();
  }

  private static String pem(String name) {
    return pems.resolve(name).toString();
  }

  private void requireClientCertificates() throws Exception {
    service.start(
        "--tls-cert", pem("pdp.crt"), "--tls-key", pem("pdp.key"),
        "--tls-client-ca", pem("ca.crt"));
  }

  // A semicolon stands for a line break, and @ for the folder of the certificates.
  private void connect(String settings) throws Exception {
    String lines = settings.replace(';', '\n').replace("@", pems + "/");
    plugin = Plugin.start("https://" + service.address(), Plugin.PATIENT, lines);
  }

  @Test
  void trustsTheGivenAuthority() throws Exception {
    service.start("--tls-cert", pem("pdp.crt"), "--tls-key", pem("pdp.key"));
    connect(SERVER);
    assertTrue(plugin.letsRead("kim", "lib"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ec", "rsa"})
  void presentsItsCertificate(String name) throws Exception {
    requireClientCertificates();
    connect(SERVER + "tls_cert: @%1$s.crt;tls_key: @%1$s.key".formatted(name));
    assertTrue(plugin.letsRead("kim", "lib"));
    assertTrue(service.decisionLog().get(0).contains("\"certificate\":\"" + name + ".test\""));
  }

  @ParameterizedTest
  @CsvSource({
    "tls_ca: @other-ca.crt;tls_server_name: pdp.test, PKIX path",
    "tls_server_name: pdp.test,                       PKIX path",
    "tls_ca: @ca.crt;tls_server_name: other.test,     No subject alternative DNS name",
    "tls_ca: @ca.crt,                                 No subject alternative names matching IP"
  })
  void refusesWhenItCannotVerifyTheService(String settings, String cause) throws Exception {
    service.start("--tls-cert", pem("pdp.crt"), "--tls-key", pem("pdp.key"));
    try (var log = new LogCapture()) {
      connect(settings);
      assertFalse(plugin.letsRead("kim", "lib"));
      assertTrue(
          log.text().lines().anyMatch(line -> line.startsWith("ERROR") && line.contains(cause)),
          log.text());
    }
  }

  @Test
  void neverFallsBackToPlaintext() throws Exception {
    service.start();
    connect(SERVER);
    assertFalse(plugin.letsRead("kim", "lib"));
    assertEquals(0, service.decisionCount());
  }

  @Test
  void refusesWithNoClientCertificate() throws Exception {
    requireClientCertificates();
    connect(SERVER);
    assertFalse(plugin.letsRead("kim", "lib"));
  }

  @Test
  void refusesWithTheWrongCertificateUntilItIsReplaced() throws Exception {
    requireClientCertificates();
    // One file holds both, so that they change together.
    Path identity = Files.writeString(folder.resolve("identity"), identity("stranger"));
    connect(SERVER + "tls_cert: " + identity + ";tls_key: " + identity);
    assertFalse(plugin.letsRead("kim", "lib"));
    Files.writeString(identity, identity("ec"));
    Wait.until("kim may read", () -> plugin.letsRead("kim", "lib"));
  }

  private static String identity(String name) throws Exception {
    return Files.readString(pems.resolve(name + ".crt"))
        + Files.readString(pems.resolve(name + ".key"));
  }

  @ParameterizedTest
  @CsvSource({
    "tls_ca: @missing,                          tls_ca: cannot read the file",
    "tls_ca: @empty,                            tls_ca: the file holds no PEM certificate",
    "tls_ca: @damaged.crt,                      tls_ca: a certificate in the file is malformed",
    "tls_cert: @ec.key;tls_key: @ec.key,        tls_cert: the file holds no PEM certificate",
    "tls_cert: @ec.crt;tls_key: @ec.crt,        tls_key: the file is not",
    "tls_cert: @ec.crt;tls_key: @encrypted.key, tls_key: the file is not",
    "tls_cert: @ec.crt;tls_key: @pdp.key,       tls_key: it is not the key of tls_cert",
    "tls_cert: @ec.crt;tls_key: @rsa.key,       tls_key: it is not the key of tls_cert"
  })
  void doesNotStartWithBadFiles(String settings, String problem) {
    var error = assertThrows(IllegalArgumentException.class, () -> connect(settings));
    assertTrue(error.getMessage().startsWith("meta.policy." + problem), error.getMessage());
  }
}
