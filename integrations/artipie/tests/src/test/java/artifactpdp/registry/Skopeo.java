package artifactpdp.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import artifactpdp.support.Command;
import java.io.ByteArrayOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import javax.json.Json;

/** Copies an image of one layer, which holds the content, between a folder and the registry. */
record Skopeo(Path home, String address) implements Client {
  private static final String CONFIG = """
      {"architecture": "amd64", "os": "linux",
       "rootfs": {"type": "layers", "diff_ids": ["sha256:%s"]}}
      """;
  private static final String MANIFEST = """
      {"schemaVersion": 2, "mediaType": "application/vnd.docker.distribution.manifest.v2+json",
       "config": {"mediaType": "application/vnd.docker.container.image.v1+json", %s},
       "layers": [{"mediaType": "application/vnd.docker.image.rootfs.diff.tar.gzip", %s}]}
      """;

  @Override
  public Command publish(String user, String area, String version, Path content) throws Exception {
    Path image = writeImage(Files.readAllBytes(content));
    return copy("dest", user, "dir:" + image, reference(area, version));
  }

  @Override
  public Command fetch(String user, String area, String version, Path target) throws Exception {
    Path image = Files.createTempDirectory(home, "pulled");
    Command pull = copy("src", user, reference(area, version), "dir:" + image);
    if (pull.exitCode() == 0) {
      try (var layer = new GZIPInputStream(Files.newInputStream(layerOf(image)))) {
        Files.copy(layer, target);
      }
    }
    return pull;
  }

  @Override
  public String path(String area, String version) {
    return "/v2/images/" + area + "/manifests/" + version;
  }

  private String reference(String area, String version) {
    return "docker://" + address + "/images/" + area + ":" + version;
  }

  private Command copy(String side, String user, String from, String to) throws Exception {
    // An empty file keeps the machine's mirrors out of it.
    Path registries = Files.writeString(home.resolve("registries.conf"), "");
    String credentials = user.equals(NOBODY)
        ? "--" + side + "-no-creds"
        : "--" + side + "-creds=" + user + ":" + Registry.password(user);
    return Command.run(home, List.of(
        "skopeo", "--insecure-policy", "--registries-conf=" + registries, "copy", "--quiet",
        "--" + side + "-tls-verify=false", credentials, from, to));
  }

  private Path writeImage(byte[] content) throws Exception {
    var layer = new ByteArrayOutputStream();
    try (var gzip = new GZIPOutputStream(layer)) {
      gzip.write(content);
    }
    Path image = Files.createTempDirectory(home, "image");
    String config = writeBlob(image, CONFIG.formatted(sha256(content)).getBytes(UTF_8));
    String manifest = MANIFEST.formatted(config, writeBlob(image, layer.toByteArray()));
    Files.writeString(image.resolve("manifest.json"), manifest);
    return image;
  }

  private static String writeBlob(Path image, byte[] blob) throws Exception {
    Files.write(image.resolve(sha256(blob)), blob);
    return "\"size\": %d, \"digest\": \"sha256:%s\"".formatted(blob.length, sha256(blob));
  }

  private static Path layerOf(Path image) throws Exception {
    try (var manifest = Json.createReader(Files.newInputStream(image.resolve("manifest.json")))) {
      var layer = manifest.readObject().getJsonArray("layers").getJsonObject(0);
      return image.resolve(layer.getString("digest").replace("sha256:", ""));
    }
  }

  private static String sha256(byte[] bytes) throws Exception {
    return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(bytes));
  }
}
