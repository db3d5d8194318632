package artifactpdp.artipie;

import com.artipie.asto.factory.Config;
import com.artipie.http.auth.AuthUser;
import com.artipie.security.policy.Policy;
import java.io.Closeable;
import java.security.Permission;
import java.security.PermissionCollection;

/** An Artipie policy that asks artifact-pdp, and refuses whatever it cannot get an answer to. */
public final class PdpPolicy implements Policy<PermissionCollection>, Closeable {
  private final QuestionMapper mapper;
  private final PdpClient client;
  private final RefusalLog refusals = new RefusalLog();

  private PdpPolicy(Settings settings) {
    mapper = new QuestionMapper(settings.stripImagePrefix(), settings.lowercaseUsers());
    client = new PdpClient(settings);
  }

  /**
   * Reads {@code meta.policy} and tries to connect. A service that is down is no error.
   *
   * @throws IllegalArgumentException if a setting is unknown or bad
   */
  public static PdpPolicy start(Config config) {
    return new PdpPolicy(Settings.read(config));
  }

  @Override
  public PermissionCollection getPermissions(AuthUser user) {
    return new RemotePermissions(permission -> allows(user, permission));
  }

  // Nothing is thrown at Artipie, which would send the stack trace to its client.
  private boolean allows(AuthUser user, Permission permission) {
    try {
      return client.allows(mapper.question(user, permission));
    } catch (NoAnswerException error) {
      refusals.record(error.getMessage());
    } catch (RuntimeException error) {
      refusals.record(error.toString());
    }
    return false;
  }

  @Override
  public void close() {
    client.close();
  }
}
