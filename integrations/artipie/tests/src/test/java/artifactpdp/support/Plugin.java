package artifactpdp.support;

import com.amihaiemil.eoyaml.Yaml;
import com.artipie.http.auth.AuthUser;
import com.artipie.security.perms.AdapterBasicPermission;
import com.artipie.security.policy.PoliciesLoader;
import com.artipie.security.policy.Policy;
import com.artipie.security.policy.YamlPolicyConfig;
import java.io.Closeable;
import java.io.IOException;
import java.security.Permission;
import java.util.Map;

/** The plug-in, found and started the way that Artipie's server does it. */
public record Plugin(Policy<?> policy) implements Closeable {
  /** A deadline that no busy machine misses, for tests that are not about one. */
  public static final String PATIENT = "deadline: 30s";

  private static final PoliciesLoader LOADER = new PoliciesLoader(Map.of());

  /** Starts from the text of Artipie's main configuration. */
  public static Plugin fromConfiguration(String yaml) throws IOException {
    var meta = Yaml.createYamlInput(yaml).readYamlMapping().yamlMapping("meta");
    var section = meta.yamlMapping("policy");
    return new Plugin(LOADER.newObject(section.string("type"), new YamlPolicyConfig(section)));
  }

  /** Starts from an address and further lines of {@code meta.policy}. */
  public static Plugin start(String address, String... lines) throws IOException {
    String section = "type: artifact-pdp\naddress: " + address + "\n" + String.join("\n", lines);
    return fromConfiguration("meta:\n  policy:\n" + section.indent(4));
  }

  /** Asks as Artipie's adapters do. */
  public boolean allows(AuthUser user, Permission permission) {
    return policy.getPermissions(user).implies(permission);
  }

  /** Whether a user who signed in with Artipie's own passwords may read a repository. */
  public boolean letsRead(String user, String repository) {
    return allows(new AuthUser(user, "artipie"), new AdapterBasicPermission(repository, "read"));
  }

  @Override
  public void close() throws IOException {
    ((Closeable) policy).close();
  }
}
