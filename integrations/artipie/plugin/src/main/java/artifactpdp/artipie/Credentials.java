package artifactpdp.artipie;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Metadata;
import java.nio.file.Path;
import java.util.Optional;

/** What the plug-in presents to the service. It is no record, which would print the token. */
final class Credentials {
  private static final Metadata.Key<String> AUTHORIZATION =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);

  private final ChannelCredentials transport;
  private final Optional<String> token;

  private Credentials(ChannelCredentials transport, Optional<String> token) {
    this.transport = transport;
    this.token = token;
  }

  static Credentials read(Settings settings) {
    ChannelCredentials transport =
        settings.address().usesTls()
            ? TlsFiles.read(settings)
            : InsecureChannelCredentials.create();
    return new Credentials(transport, settings.tokenFile().map(Credentials::firstToken));
  }

  ChannelCredentials transport() {
    return transport;
  }

  Metadata headers() {
    var headers = new Metadata();
    token.ifPresent(text -> headers.put(AUTHORIZATION, "Bearer " + text));
    return headers;
  }

  // The format is the service's own, so both can read one file.
  private static String firstToken(Path file) {
    String token =
        new String(Settings.readFile("token_file", file), UTF_8)
            .lines()
            .map(String::strip)
            .filter(line -> !line.isEmpty() && !line.startsWith("#"))
            .findFirst()
            .orElseThrow(() -> new SettingException("token_file", file + " holds no token"));
    if (!token.matches("\\p{Graph}+")) {
      throw new SettingException("token_file", "a token must be ASCII, with no spaces");
    }
    return token;
  }
}
