package artifactpdp.artipie;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.Deadline;
import io.grpc.Status;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a session open, from a thread of its own. It is in one of three states.
 *
 * <ul>
 *   <li>Up: callers get the session.
 *   <li>Reconnecting: the session has just ended, as the service makes it do every few minutes.
 *       Callers wait for the next one, until one deadline has passed since the end.
 *   <li>Down: that time has passed, or an attempt failed. Callers are refused with no wait.
 * </ul>
 *
 * <p>Each attempt has a new channel, because gRPC's own backoff grows to two minutes.
 */
final class SessionKeeper {
  private static final Logger LOG = LoggerFactory.getLogger(SessionKeeper.class);
  private static final long CONNECT_SECONDS = 5;
  private static final Duration BETWEEN_ATTEMPTS = Duration.ofMillis(250);

  private final Settings settings;
  private final Channels channels;
  private final Thread thread = new Thread(this::keepConnecting, "artifact-pdp-session");
  private final CountDownLatch hasTried = new CountDownLatch(1);
  // Null from a failed attempt until one succeeds.
  private Session session;
  private String failure = "not connected yet";

  SessionKeeper(Settings settings) {
    this.settings = settings;
    this.channels = new Channels(settings);
  }

  /** Returns after the first attempt, so that no request has to wait for a cold channel. */
  void start() {
    thread.setDaemon(true);
    thread.start();
    try {
      hasTried.await();
    } catch (InterruptedException error) {
      Thread.currentThread().interrupt();
    }
  }

  void stop() {
    thread.interrupt();
  }

  synchronized Session session(Deadline deadline) throws NoAnswerException {
    while (session != null && session.ending().isPresent()) {
      Session.Ending ending = session.ending().orElseThrow();
      long patience = settings.deadline().toNanos() - (System.nanoTime() - ending.nanos());
      long wait = Math.min(patience, deadline.timeRemaining(NANOSECONDS));
      if (wait <= 0) {
        throw new NoAnswerException("no connection since " + LogText.describe(ending.cause()));
      }
      try {
        NANOSECONDS.timedWait(this, wait);
      } catch (InterruptedException error) {
        Thread.currentThread().interrupt();
        throw new NoAnswerException("interrupted while reconnecting");
      }
    }
    if (session == null) {
      throw new NoAnswerException("no connection: " + failure);
    }
    return session;
  }

  private void keepConnecting() {
    try {
      while (!Thread.interrupted()) {
        long nextAttempt = System.nanoTime() + BETWEEN_ATTEMPTS.toNanos();
        try {
          runSession();
        } catch (RuntimeException | Error error) {
          // Were this thread to die, every request would be refused until a restart.
          failed(LogText.describe(Status.fromThrowable(error)));
        }
        NANOSECONDS.sleep(nextAttempt - System.nanoTime());
      }
    } catch (InterruptedException stopped) {
      goDown("the plug-in is closed");
    }
  }

  private void runSession() throws InterruptedException {
    var next = new Session(channels.open(), settings.cacheSize());
    try {
      next.open(Deadline.after(CONNECT_SECONDS, SECONDS));
      opened(next);
      String cause = LogText.describe(next.awaitEnd());
      LOG.debug("Reconnecting to {} after {}", settings.address(), LogText.escape(cause));
    } finally {
      next.end(Status.CANCELLED.withDescription("the plug-in closed its channel"));
    }
  }

  private synchronized void opened(Session next) {
    if (session == null) {
      LOG.info("Connected to artifact-pdp at {}", settings.address());
    }
    session = next;
    notifyAll();
    hasTried.countDown();
  }

  private synchronized void failed(String cause) {
    if (session != null || hasTried.getCount() > 0) {
      LOG.error(
          "Refusing every request until artifact-pdp at {} answers: {}",
          settings.address(),
          LogText.escape(cause));
    }
    goDown(cause);
  }

  private synchronized void goDown(String cause) {
    session = null;
    failure = cause;
    notifyAll();
    hasTried.countDown();
  }
}
