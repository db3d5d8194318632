package example;

import artifactpdp.v1.Resource;
import artifactpdp.v1.Subject;
import java.io.IOException;
import java.util.List;

/** Asks a server about the example policy. */
public final class Main {
  private Main() {}

  /** Takes the server's HOST:PORT. */
  public static void main(String[] args) throws IOException {
    if (args.length != 1) {
      System.err.println("usage: example.Main HOST:PORT");
      System.exit(2);
    }
    var dev = Subject.newBuilder().setUser("dev").setAuthType("artipie").build();
    var releases = Resource.newBuilder()
        .setType("adapter_basic_permissions")
        .setRepository("maven-releases")
        .build();
    try (var authorizer = new Authorizer(args[0], Settings.credentials(), Settings.token())) {
      for (var action : List.of("read", "write", "no-such-action")) {
        System.out.println(action + ": " + authorizer.allowed(dev, releases, action));
      }
      // Roles from the registry's identity provider add to the user's own.
      var releaser = dev.toBuilder().setAuthType("keycloak").addRoles("releasers").build();
      System.out.println("write as a releaser: " + authorizer.allowed(releaser, releases, "write"));
      for (var entry : authorizer.permissions(dev, 2)) {
        var actions = String.join(",", entry.getActionsList());
        System.out.println(entry.getResource().getRepository() + " " + actions);
      }
    }
  }
}
