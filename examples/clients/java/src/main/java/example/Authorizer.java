package example;

import artifactpdp.v1.AuthorizeRequest;
import artifactpdp.v1.ListPermissionsRequest;
import artifactpdp.v1.Permission;
import artifactpdp.v1.PolicyServiceGrpc;
import artifactpdp.v1.PolicyServiceGrpc.PolicyServiceBlockingStub;
import artifactpdp.v1.Resource;
import artifactpdp.v1.Subject;
import io.grpc.ChannelCredentials;
import io.grpc.ConnectivityState;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.MetadataUtils;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.logging.Logger;

/** Asks the policy service. Make one, and share it between threads. */
public final class Authorizer implements AutoCloseable {
  private static final Logger LOG = Logger.getLogger(Authorizer.class.getName());
  private static final Duration DEADLINE = Duration.ofSeconds(2);

  // Every call only reads, so retrying is safe.
  private static final Map<String, ?> RETRY = Map.of(
      "maxAttempts", 4.0,
      "initialBackoff", "0.05s",
      "maxBackoff", "0.5s",
      "backoffMultiplier", 2.0,
      "retryableStatusCodes", List.of("UNAVAILABLE"));
  private static final Map<String, ?> SERVICE_CONFIG = Map.of(
      "loadBalancingConfig", List.of(Map.of("round_robin", Map.of())),
      "methodConfig", List.of(Map.of(
          "name", List.of(Map.of("service", PolicyServiceGrpc.SERVICE_NAME)),
          "retryPolicy", RETRY)));

  private final ManagedChannel channel;

  /** Waits up to ten seconds for the first attempt to connect. An empty token is not sent. */
  public Authorizer(String target, ChannelCredentials credentials, String token) {
    if (!token.matches("[ -~]*")) {
      throw new IllegalArgumentException("the token must be printable ASCII");
    }
    var headers = new Metadata();
    if (!token.isEmpty()) {
      var key = Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
      headers.put(key, "Bearer " + token);
    }
    channel = Grpc.newChannelBuilder(target, credentials)
        .defaultServiceConfig(SERVICE_CONFIG)
        .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
        // Nothing else ends the wait for a peer that never finishes the handshake.
        .keepAliveTime(10, TimeUnit.SECONDS)
        .keepAliveTimeout(5, TimeUnit.SECONDS)
        .keepAliveWithoutCalls(true)
        .build();
    // A new JVM's first TLS handshake can take longer than a call's deadline.
    var attempt = new CompletableFuture<Void>();
    afterConnecting(() -> attempt.complete(null));
    attempt.completeOnTimeout(null, 10, TimeUnit.SECONDS).join();
  }

  private void afterConnecting(Runnable action) {
    var state = channel.getState(true);
    if (state == ConnectivityState.IDLE || state == ConnectivityState.CONNECTING) {
      channel.notifyWhenStateChanged(state, () -> afterConnecting(action));
    } else {
      action.run();
    }
  }

  /** Whether to let a request through. Any error is a refusal. */
  public boolean allowed(Subject subject, Resource resource, String action) {
    var request =
        AuthorizeRequest.newBuilder().setSubject(subject).setResource(resource).setAction(action);
    try {
      return stub().authorize(request.build()).getAllowed();
    } catch (StatusRuntimeException error) {
      LOG.severe("refusing: the policy service failed: " + error.getMessage());
      return false;
    }
  }

  /** What a subject may do. Throws ABORTED if the policy changes meanwhile. */
  public List<Permission> permissions(Subject subject, int pageSize) {
    var permissions = new ArrayList<Permission>();
    var request = ListPermissionsRequest.newBuilder().setSubject(subject).setPageSize(pageSize);
    do {
      var page = stub().listPermissions(request.build());
      permissions.addAll(page.getPermissionsList());
      request.setPageToken(page.getNextPageToken());
    } while (!request.getPageToken().isEmpty());
    return permissions;
  }

  // A deadline is a point in time, so each call needs a stub of its own.
  private PolicyServiceBlockingStub stub() {
    return PolicyServiceGrpc.newBlockingStub(channel).withDeadlineAfter(DEADLINE);
  }

  @Override
  public void close() {
    channel.shutdown();
  }
}
