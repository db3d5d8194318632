package artifactpdp.artipie;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * The answers of the revision that one watch stream last reported.
 *
 * <p>One lock covers the revision and the answers, so a reply that a change overtakes is either
 * turned away or emptied out.
 */
final class RevisionCache {
  private final int capacity;
  // In order of use, the least recent first.
  private final Map<Question, Boolean> answers = new LinkedHashMap<>(16, 0.75f, true);
  private String revision;
  private boolean isClosed;

  RevisionCache(int capacity) {
    this.capacity = capacity;
  }

  synchronized Optional<Boolean> get(Question question) {
    return Optional.ofNullable(answers.get(question));
  }

  synchronized void put(Question question, boolean isAllowed, String answeredBy) {
    if (isClosed || !answeredBy.equals(revision)) {
      return;
    }
    answers.put(question, isAllowed);
    if (answers.size() > capacity) {
      answers.remove(answers.keySet().iterator().next());
    }
  }

  synchronized void noteRevision(String latest) {
    if (!latest.equals(revision)) {
      revision = latest;
      answers.clear();
    }
  }

  /** Empties the cache for good, since no change will be reported any more. */
  synchronized void close() {
    isClosed = true;
    answers.clear();
  }
}
