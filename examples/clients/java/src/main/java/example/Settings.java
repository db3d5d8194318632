package example;

import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.TlsChannelCredentials;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads the files that the environment names. */
final class Settings {
  private Settings() {}

  /** Turns TLS on if any of its variables names a file. */
  static ChannelCredentials credentials() throws IOException {
    var ca = variable("TLS_CA");
    var cert = variable("TLS_CERT");
    var key = variable("TLS_KEY");
    if (ca.isEmpty() && cert.isEmpty() && key.isEmpty()) {
      return InsecureChannelCredentials.create();
    }
    var tls = TlsChannelCredentials.newBuilder();
    if (!ca.isEmpty()) {
      tls.trustManager(new File(ca));
    }
    if (!cert.isEmpty() || !key.isEmpty()) {
      tls.keyManager(new File(cert), new File(key));
    }
    return tls.build();
  }

  static String token() throws IOException {
    var file = variable("TOKEN_FILE");
    return file.isEmpty() ? "" : Files.readString(Path.of(file)).strip();
  }

  private static String variable(String name) {
    return System.getenv().getOrDefault(name, "");
  }
}
