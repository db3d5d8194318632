package artifactpdp.support;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The real binary, on loopback ports that it keeps across restarts. */
public final class Service implements AutoCloseable {
  private static final String LOOPBACK = "127.0.0.1";

  private final Path folder;
  private final Path policy;
  private final int port;
  private final int adminPort;
  private Process process;

  /** Prepares to serve a new, empty policy. */
  public Service(Path folder) throws IOException {
    this(folder, Files.createDirectories(folder.resolve("policy/users")).getParent());
  }

  /** Prepares to serve a policy, with the logs in the folder. */
  public Service(Path folder, Path policy) throws IOException {
    this.folder = folder;
    this.policy = policy;
    var loopback = InetAddress.getByName(LOOPBACK);
    try (var first = new ServerSocket(0, 1, loopback);
        var second = new ServerSocket(0, 1, loopback)) {
      port = first.getLocalPort();
      adminPort = second.getLocalPort();
    }
  }

  /** The gRPC port, as HOST:PORT. */
  public String address() {
    return LOOPBACK + ":" + port;
  }

  /** Replaces a file of the policy in one step. */
  public void write(String path, String yaml) throws IOException {
    Path file = policy.resolve(path);
    Files.createDirectories(file.getParent());
    Files.move(Files.writeString(folder.resolve("draft"), yaml), file, ATOMIC_MOVE);
  }

  /** Starts the process, and returns once it is ready. */
  public void start(String... flags) throws Exception {
    var words = new ArrayList<>(List.of(
        Project.binary().toString(), "serve", "--policy", policy.toString(), "--threads", "1",
        "--listen", address(), "--admin-listen", LOOPBACK + ":" + adminPort,
        "--shutdown-delay", "0s", "--decision-log", folder.resolve("decisions").toString()));
    words.addAll(List.of(flags));
    Path log = folder.resolve("service.log");
    var builder = new ProcessBuilder(words).redirectErrorStream(true).redirectOutput(log.toFile());
    builder.environment().clear();
    process = builder.start();
    Wait.until("the service is ready", () -> {
      assertTrue(process.isAlive(), Files.readString(log));
      return isReady();
    });
  }

  private boolean isReady() {
    try {
      admin("/readyz");
      return true;
    } catch (IOException notYet) {
      return false;
    }
  }

  /** Hangs the process. Its threads can run on for a while after the signal is sent. */
  public void freeze() throws Exception {
    signal("STOP");
    Wait.until("every thread has stopped", this::isFrozen);
  }

  /** Lets a frozen process go on. */
  public void wake() throws Exception {
    signal("CONT");
  }

  private boolean isFrozen() {
    try (var threads = Files.newDirectoryStream(Path.of("/proc/" + process.pid() + "/task"))) {
      for (Path thread : threads) {
        if (!Files.readString(thread.resolve("status")).contains("(stopped)")) {
          return false;
        }
      }
      return true;
    } catch (IOException threadEnded) {
      return false;
    }
  }

  /** Sends a signal, such as HUP. */
  public void signal(String name) throws Exception {
    Command.run(folder, List.of("sh", "-c", "kill -" + name + " " + process.pid())).succeeds();
  }

  /** Lets the process drain, and waits for its end. */
  public void stop() throws InterruptedException {
    process.destroy();
    process.waitFor();
  }

  /** Ends the process as a crash would. */
  public void kill() {
    process.destroyForcibly().onExit().join();
  }

  /** How many questions have reached this process. */
  public long decisionCount() throws IOException {
    return metric("decisions_total");
  }

  /** The sum of the series that start with the text, after {@code artifact_pdp_}. */
  public long metric(String start) throws IOException {
    return admin("/metrics").lines()
        .filter(line -> line.startsWith("artifact_pdp_" + start))
        .mapToLong(line -> Long.parseLong(line.substring(line.lastIndexOf(' ') + 1)))
        .sum();
  }

  /** The lines of the decision log, once it holds each decision so far. */
  public List<String> decisionLog() throws Exception {
    Path log = folder.resolve("decisions");
    long count = decisionCount();
    Wait.until(
        "the decisions are logged",
        () -> Files.readString(log).chars().filter(each -> each == '\n').count() >= count);
    return Files.readAllLines(log);
  }

  private String admin(String path) throws IOException {
    var url = URI.create("http://" + LOOPBACK + ":" + adminPort + path).toURL();
    try (var body = url.openConnection(Proxy.NO_PROXY).getInputStream()) {
      return new String(body.readAllBytes(), StandardCharsets.UTF_8);
    }
  }

  @Override
  public void close() {
    if (process != null) {
      kill();
    }
  }
}
