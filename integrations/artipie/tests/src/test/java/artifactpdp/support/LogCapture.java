package artifactpdp.support;

import java.io.StringWriter;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.SimpleFormatter;
import org.apache.log4j.Level;
import org.apache.log4j.Logger;
import org.apache.log4j.SimpleLayout;
import org.apache.log4j.WriterAppender;

/** Collects Artipie's log and the JDK's, each turned up as far as it goes. */
public final class LogCapture implements AutoCloseable {
  private final StringWriter text = new StringWriter();
  private final Logger artipieRoot = Logger.getRootLogger();
  private final Level artipieLevel = artipieRoot.getLevel();
  private final WriterAppender appender = new WriterAppender(new SimpleLayout(), text);
  private final java.util.logging.Logger jdkRoot = java.util.logging.Logger.getLogger("");
  private final java.util.logging.Level jdkLevel = jdkRoot.getLevel();
  private final Handler handler = new Handler() {
    @Override
    public void publish(LogRecord entry) {
      text.write(new SimpleFormatter().format(entry));
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}
  };

  /** Starts to collect. */
  public LogCapture() {
    artipieRoot.addAppender(appender);
    artipieRoot.setLevel(Level.ALL);
    jdkRoot.addHandler(handler);
    jdkRoot.setLevel(java.util.logging.Level.ALL);
  }

  /** All that has been logged so far. */
  public String text() {
    return text.toString();
  }

  /** Waits until the log has the words. */
  public void await(String words) throws Exception {
    Wait.until("the log has " + words, () -> text().contains(words));
  }

  /** How many lines have the words. */
  public long count(String words) {
    return text().lines().filter(line -> line.contains(words)).count();
  }

  @Override
  public void close() {
    artipieRoot.setLevel(artipieLevel);
    artipieRoot.removeAppender(appender);
    jdkRoot.setLevel(jdkLevel);
    jdkRoot.removeHandler(handler);
  }
}
