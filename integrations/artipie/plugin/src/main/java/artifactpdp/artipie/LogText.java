package artifactpdp.artipie;

import io.grpc.Status;

/** Makes text fit for a log. */
final class LogText {
  private static final int MAX_CHARACTERS = 500;

  private LogText() {}

  /** One short line, in which a user's text cannot forge a record or drive a terminal. */
  static String escape(String text) {
    var line = new StringBuilder();
    text.codePoints().limit(MAX_CHARACTERS).forEach(point -> {
      if (point == '\\') {
        line.append("\\\\");
      } else if (isInvisible(point)) {
        line.append("\\u{").append(Integer.toHexString(point)).append('}');
      } else {
        line.appendCodePoint(point);
      }
    });
    return text.codePointCount(0, text.length()) > MAX_CHARACTERS ? line + "..." : line.toString();
  }

  /** A status with its first cause, and no stack trace. */
  static String describe(Status status) {
    var text = new StringBuilder(status.getCode().name());
    if (status.getDescription() != null) {
      text.append(": ").append(status.getDescription().lines().findFirst().orElse(""));
    }
    if (status.getCause() != null) {
      text.append(": ").append(status.getCause());
    }
    return text.toString();
  }

  private static boolean isInvisible(int point) {
    int type = Character.getType(point);
    return type == Character.CONTROL
        || type == Character.FORMAT
        || type == Character.SURROGATE
        || type == Character.LINE_SEPARATOR
        || type == Character.PARAGRAPH_SEPARATOR;
  }
}
