package artifactpdp.registry;

import artifactpdp.support.Command;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

record Curl(Path home, String address) implements Client {
  @Override
  public Command publish(String user, String area, String version, Path content) throws Exception {
    return run(user, path(area, version), "--fail", "--upload-file", content.toString());
  }

  @Override
  public Command fetch(String user, String area, String version, Path target) throws Exception {
    return run(user, path(area, version), "--fail", "--output", target.toString());
  }

  @Override
  public String path(String area, String version) {
    return "/files-" + area + "/lib-" + version + ".txt";
  }

  /** The status of a GET. */
  int status(String user, String path) throws Exception {
    Command get = run(user, path, "--output", "/dev/null", "--write-out", "%{http_code}");
    return Integer.parseInt(get.succeeds().output());
  }

  private Command run(String user, String path, String... flags) throws Exception {
    var words = new ArrayList<>(List.of("curl", "--disable", "--silent", "--show-error"));
    if (!user.equals(NOBODY)) {
      words.addAll(List.of("--user", user + ":" + Registry.password(user)));
    }
    words.addAll(List.of(flags));
    words.add("http://" + address + path);
    return Command.run(home, words);
  }
}
