package artifactpdp.artipie;

import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs refusals that no policy decided. One a second is enough, and an outage cannot flood it. */
final class RefusalLog {
  private static final Logger LOG = LoggerFactory.getLogger(RefusalLog.class);
  private static final long INTERVAL_NANOS = Duration.ofSeconds(1).toNanos();

  private long nextLine = System.nanoTime();
  private long unlogged;

  synchronized void record(String cause) {
    long now = System.nanoTime();
    if (now - nextLine < 0) {
      unlogged++;
      return;
    }
    String others = unlogged == 0 ? "" : " (and " + unlogged + " more since the last such line)";
    LOG.warn("Refused without a decision{}: {}", others, LogText.escape(cause));
    nextLine = now + INTERVAL_NANOS;
    unlogged = 0;
  }
}
