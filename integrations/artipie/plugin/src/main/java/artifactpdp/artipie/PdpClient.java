package artifactpdp.artipie;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.Deadline;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;

/** Gets each question answered within the deadline, and gives up a session that fails a call. */
final class PdpClient {
  private static final int ATTEMPTS = 2;

  private final long deadlineNanos;
  private final SessionKeeper keeper;

  PdpClient(Settings settings) {
    deadlineNanos = settings.deadline().toNanos();
    keeper = new SessionKeeper(settings);
    keeper.start();
  }

  boolean allows(Question question) throws NoAnswerException {
    var deadline = Deadline.after(deadlineNanos, NANOSECONDS);
    for (int attempt = 1; ; attempt++) {
      Session session = keeper.session(deadline);
      // A call that spent its time on waiting for the session says nothing about that session.
      boolean hasTime = deadline.timeRemaining(NANOSECONDS) > deadlineNanos / 2;
      try {
        return session.allows(question, deadline);
      } catch (StatusRuntimeException error) {
        Status status = error.getStatus();
        boolean isHung = hasTime && status.getCode() == Status.Code.DEADLINE_EXCEEDED;
        if (isHung || needsNewSession(status)) {
          session.end(status);
        }
        if (!needsNewSession(status) || attempt == ATTEMPTS) {
          throw new NoAnswerException("the call failed: " + LogText.describe(status));
        }
      }
    }
  }

  // A new session may reach another replica, and it reads the token file again.
  private static boolean needsNewSession(Status status) {
    return status.getCode() == Status.Code.UNAVAILABLE
        || status.getCode() == Status.Code.UNAUTHENTICATED;
  }

  void close() {
    keeper.stop();
  }
}
