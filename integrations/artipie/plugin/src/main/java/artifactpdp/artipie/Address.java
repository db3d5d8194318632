package artifactpdp.artipie;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.Optional;

/** Where the service listens. */
record Address(boolean usesTls, String host, int port) {
  private static final int MAX_PORT = 65_535;

  /** Reads HOST:PORT, alone or after http:// or https://, as the service's own commands do. */
  static Optional<Address> parse(String text) {
    URI uri;
    try {
      uri = new URI(text.contains("://") ? text : "http://" + text);
    } catch (URISyntaxException error) {
      return Optional.empty();
    }
    var address = new Address("https".equals(uri.getScheme()), uri.getHost(), uri.getPort());
    // Another scheme, a user, a path or a query would not survive the round trip.
    boolean isWhole = address.toString().equals(uri.toString());
    boolean hasPort = address.port > 0 && address.port <= MAX_PORT;
    return isWhole && hasPort ? Optional.of(address) : Optional.empty();
  }

  String authority() {
    return host + ":" + port;
  }

  boolean isLoopback() {
    return host.matches("localhost|127(\\.\\d+){3}|\\[::1]");
  }

  @Override
  public String toString() {
    return (usesTls ? "https://" : "http://") + authority();
  }
}
