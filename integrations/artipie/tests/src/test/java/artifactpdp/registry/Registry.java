package artifactpdp.registry;

import com.artipie.asto.Storage;
import com.artipie.asto.memory.InMemoryStorage;
import com.artipie.docker.asto.AstoDocker;
import com.artipie.docker.http.DockerSlice;
import com.artipie.docker.http.TrimmedDocker;
import com.artipie.files.FilesSlice;
import com.artipie.http.Slice;
import com.artipie.http.auth.AuthUser;
import com.artipie.http.auth.Authentication;
import com.artipie.http.auth.BasicAuthScheme;
import com.artipie.http.rq.RequestLineFrom;
import com.artipie.http.slice.TrimPathSlice;
import com.artipie.maven.http.MavenSlice;
import com.artipie.security.policy.Policy;
import com.artipie.vertx.VertxSliceServer;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.reactivex.core.Vertx;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Artipie's published adapters on one port of its Vert.x server.
 *
 * <p>The repositories are files-AREA, maven-AREA, and the Docker repository "images", which holds
 * an image for each area. The areas are "public" and "private".
 */
final class Registry implements AutoCloseable {
  private static final Authentication PASSWORDS = (name, password) ->
      Optional.of(new AuthUser(name, "artipie")).filter(user -> password.equals(password(name)));

  private final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
  private final Map<String, Slice> byFirstSegment = new HashMap<>();
  private final AtomicInteger lastRefusal = new AtomicInteger();
  private final int port;

  Registry(Policy<?> policy) {
    for (String area : List.of("public", "private")) {
      String files = "files-" + area;
      mount(files, new FilesSlice(storage(), policy, PASSWORDS, files));
      String maven = "maven-" + area;
      mount(maven, new MavenSlice(storage(), policy, PASSWORDS, maven));
    }
    var docker = new TrimmedDocker(new AstoDocker(storage()), "images");
    var scheme = new BasicAuthScheme(PASSWORDS);
    byFirstSegment.put("v2", new DockerSlice(docker, policy, scheme, Optional.empty(), "images"));
    var options = new HttpServerOptions().setHost("127.0.0.1").setPort(0);
    // The adapters do not answer "Expect: 100-continue", and Maven waits 3 s for it at each file.
    options.setHandle100ContinueAutomatically(true);
    port = new VertxSliceServer(vertx, router(), options).start();
  }

  static String password(String user) {
    return user + "-password";
  }

  // On files, the Maven adapter loses about one upload in ten, whatever the policy.
  private static Storage storage() {
    return new InMemoryStorage();
  }

  private void mount(String repository, Slice slice) {
    byFirstSegment.put(repository, new TrimPathSlice(slice, repository));
  }

  private Slice router() {
    return (line, headers, body) -> {
      String segment = new RequestLineFrom(line).uri().getPath().split("/")[1];
      var response = byFirstSegment.get(segment).response(line, headers, body);
      return connection -> response.send((status, replyHeaders, replyBody) -> {
        int code = Integer.parseInt(status.code());
        if (code == 401 || code == 403) {
          lastRefusal.set(code);
        }
        return connection.accept(status, replyHeaders, replyBody);
      });
    };
  }

  String address() {
    return "127.0.0.1:" + port;
  }

  /** The last 401 or 403 since the previous call, or 0. Each client words these differently. */
  int takeLastRefusal() {
    return lastRefusal.getAndSet(0);
  }

  @Override
  public void close() {
    vertx.rxClose().blockingAwait();
  }
}
