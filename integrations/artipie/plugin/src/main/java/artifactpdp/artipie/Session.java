package artifactpdp.artipie;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import artifactpdp.v1.BatchAuthorizeRequest;
import artifactpdp.v1.BatchAuthorizeResponse;
import artifactpdp.v1.PolicyServiceGrpc;
import artifactpdp.v1.WatchPolicyRequest;
import artifactpdp.v1.WatchPolicyResponse;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;

/** One channel, its watch stream, and the answers that are cached while that stream lasts. */
final class Session {
  /** Why a session ended, and when, by {@link System#nanoTime}. */
  record Ending(Status cause, long nanos) {}

  private final ManagedChannel channel;
  private final RevisionCache cache;
  private final Context.CancellableContext watch = Context.ROOT.withCancellation();
  private final CountDownLatch reportedOrEnded = new CountDownLatch(1);
  private final CountDownLatch ended = new CountDownLatch(1);
  private final AtomicReference<Ending> ending = new AtomicReference<>();

  Session(ManagedChannel channel, int cacheSize) {
    this.channel = channel;
    this.cache = new RevisionCache(cacheSize);
  }

  /** Returns once the service has reported its revision and answered a call, or throws. */
  void open(Deadline deadline) throws InterruptedException {
    var request = WatchPolicyRequest.getDefaultInstance();
    watch.run(() -> PolicyServiceGrpc.newStub(channel).watchPolicy(request, new Watcher()));
    if (!reportedOrEnded.await(deadline.timeRemaining(NANOSECONDS), NANOSECONDS)) {
      end(Status.DEADLINE_EXCEEDED.withDescription("the service sent no status"));
    }
    if (ending.get() != null) {
      throw ending.get().cause().asRuntimeException();
    }
    // An empty batch warms the path of a call, and leaves nothing in the decision log.
    call(BatchAuthorizeRequest.getDefaultInstance(), deadline);
  }

  /** Throws {@link io.grpc.StatusRuntimeException} if the call fails. */
  boolean allows(Question question, Deadline deadline) throws NoAnswerException {
    Optional<Boolean> cached = cache.get(question);
    if (cached.isPresent()) {
      return cached.get();
    }
    BatchAuthorizeResponse reply = call(question.toRequest(), deadline);
    boolean isAllowed = allowsAll(question, reply);
    cache.put(question, isAllowed, reply.getRevision());
    return isAllowed;
  }

  private BatchAuthorizeResponse call(BatchAuthorizeRequest request, Deadline deadline) {
    var stub = PolicyServiceGrpc.newBlockingStub(channel).withDeadline(deadline);
    return stub.batchAuthorize(request);
  }

  private static boolean allowsAll(Question question, BatchAuthorizeResponse reply)
      throws NoAnswerException {
    if (reply.getResultsCount() != question.actions().size()) {
      throw new NoAnswerException("the service did not answer for each action");
    }
    boolean isAllowed = true;
    for (var result : reply.getResultsList()) {
      if (!result.getError().isEmpty()) {
        throw new NoAnswerException("the service rejected the question: " + result.getError());
      }
      isAllowed &= result.getAllowed();
    }
    return isAllowed;
  }

  /** Empties the cache and stops watching. Calls in flight may finish. The first cause is kept. */
  void end(Status cause) {
    cache.close();
    if (ending.compareAndSet(null, new Ending(cause, System.nanoTime()))) {
      reportedOrEnded.countDown();
      ended.countDown();
      watch.cancel(null);
      channel.shutdown();
    }
  }

  Optional<Ending> ending() {
    return Optional.ofNullable(ending.get());
  }

  Status awaitEnd() throws InterruptedException {
    ended.await();
    return ending.get().cause();
  }

  private final class Watcher implements StreamObserver<WatchPolicyResponse> {
    @Override
    public void onNext(WatchPolicyResponse response) {
      cache.noteRevision(response.getStatus().getRevision());
      reportedOrEnded.countDown();
    }

    @Override
    public void onError(Throwable error) {
      end(Status.fromThrowable(error));
    }

    @Override
    public void onCompleted() {
      end(Status.UNAVAILABLE.withDescription("the service ended the watch stream"));
    }
  }
}
