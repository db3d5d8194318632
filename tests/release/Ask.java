import com.amihaiemil.eoyaml.Yaml;
import com.artipie.http.auth.AuthUser;
import com.artipie.security.perms.AdapterBasicPermission;
import com.artipie.security.policy.PoliciesLoader;
import com.artipie.security.policy.YamlPolicyConfig;
import java.util.Map;

/** Loads the plug-in as Artipie does, and prints whether anonymous may read each repository. */
public class Ask {
  public static void main(String[] args) throws Exception {
    var settings = "type: artifact-pdp\ndeadline: 30s\naddress: " + args[0];
    var config = new YamlPolicyConfig(Yaml.createYamlInput(settings).readYamlMapping());
    var policy = new PoliciesLoader(Map.of()).newObject("artifact-pdp", config);
    var permissions = policy.getPermissions(new AuthUser("anonymous", "unknown"));
    System.out.printf(
        "%s %s%n",
        permissions.implies(new AdapterBasicPermission("public", "read")),
        permissions.implies(new AdapterBasicPermission("private", "read")));
    System.exit(0);
  }
}
