package artifactpdp.artipie;

/** A question could not be put or was not answered, so the request is refused. */
final class NoAnswerException extends Exception {
  private static final long serialVersionUID = 1L;

  // Every request throws one during an outage, so it takes no stack trace.
  NoAnswerException(String cause) {
    super(cause, null, false, false);
  }
}
