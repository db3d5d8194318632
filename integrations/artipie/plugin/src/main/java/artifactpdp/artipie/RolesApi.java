package artifactpdp.artipie;

import com.artipie.http.auth.AuthUser;
import com.artipie.security.perms.AdapterBasicPermission;
import com.artipie.security.policy.CachedYamlPolicy;
import com.artipie.security.policy.Policy;
import java.security.PermissionCollection;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Artipie serves its REST API for roles only if its policy is a {@link CachedYamlPolicy}. */
public final class RolesApi {
  private static final Logger LOG = LoggerFactory.getLogger(RolesApi.class);

  // One name under two types, and both of Artipie's users for a request without credentials.
  private static final List<AuthUser> TRIAL_USERS = List.of(
      new AuthUser("trial", "artipie"),
      new AuthUser("trial", "github"),
      new AuthUser("anonymous", "unknown"),
      new AuthUser("*", "any"));

  private RolesApi() {}

  /**
   * Returns a {@link CachedYamlPolicy} that leaves every decision to the policy. If this version of
   * Artipie does not allow that, it logs the cause and returns the policy itself.
   */
  public static Policy<?> enableFor(Policy<?> policy) {
    try {
      checkForwarding();
      return ForwardingYamlPolicy.to(policy);
    } catch (ReflectiveOperationException | RuntimeException | LinkageError error) {
      LOG.warn(
          "The roles API is off, so edit roles in their files. artifact-pdp still makes every"
              + " decision. This version of Artipie has another CachedYamlPolicy: {}",
          LogText.escape(error.toString()));
      return policy;
    }
  }

  // Forwarding depends on Artipie's private code. So before any request relies on it, a trial
  // shows that each question arrives once, with its user, and that no answer is kept or changed.
  private static void checkForwarding() throws ReflectiveOperationException {
    var trial = new TrialPolicy();
    CachedYamlPolicy forwarding = ForwardingYamlPolicy.to(trial);
    var permission = new AdapterBasicPermission("trial", "read");
    for (AuthUser user : TRIAL_USERS) {
      PermissionCollection kept = forwarding.getPermissions(user);
      for (boolean answer : List.of(true, false, true)) {
        trial.answer = answer;
        trial.askedAbout.clear();
        if (kept.implies(permission) != answer
            || forwarding.getPermissions(user).implies(permission) != answer
            || !trial.askedAbout.equals(List.of(describe(user), describe(user)))) {
          throw new IllegalStateException("it decides by itself for " + describe(user));
        }
      }
      forwarding.invalidate(user.name());
    }
    forwarding.invalidateAll();
  }

  // AuthUser.equals ignores the type.
  private static String describe(AuthUser user) {
    return "the user " + user.name() + " of type " + user.authContext();
  }

  private static final class TrialPolicy implements Policy<PermissionCollection> {
    private final List<String> askedAbout = new ArrayList<>();
    private boolean answer;

    @Override
    public PermissionCollection getPermissions(AuthUser user) {
      return new RemotePermissions(permission -> {
        askedAbout.add(describe(user));
        return answer;
      });
    }
  }
}
