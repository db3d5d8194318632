import artifactpdp.v1.Resource;
import artifactpdp.v1.Subject;
import example.Authorizer;
import io.grpc.InsecureChannelCredentials;
import java.util.Scanner;

/** Asks once for each line of input. */
public final class Caller {
  public static void main(String[] args) {
    var dev = Subject.newBuilder().setUser("dev").build();
    var lib =
        Resource.newBuilder().setType("adapter_basic_permissions").setRepository("lib").build();
    try (var authorizer = new Authorizer(args[0], InsecureChannelCredentials.create(), "")) {
      for (var lines = new Scanner(System.in); lines.hasNextLine(); lines.nextLine()) {
        System.out.println(authorizer.allowed(dev, lib, "read"));
      }
    }
  }
}
