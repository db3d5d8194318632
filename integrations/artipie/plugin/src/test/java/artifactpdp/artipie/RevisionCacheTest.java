package artifactpdp.artipie;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class RevisionCacheTest {
  private static final Question KIM = readBy("kim");
  private static final Question LEE = readBy("lee");
  private static final Question MAX = readBy("max");

  private final RevisionCache cache = new RevisionCache(2);

  private static Question readBy(String user) {
    return new Question(user, "github", "adapter_basic_permissions", "lib", "", List.of("read"));
  }

  @Test
  void keepsAllowsAndDenialsWhileTheRevisionStays() {
    cache.noteRevision("a");
    cache.put(KIM, true, "a");
    cache.put(LEE, false, "a");
    cache.noteRevision("a");
    assertEquals(Optional.of(true), cache.get(KIM));
    assertEquals(Optional.of(false), cache.get(LEE));
    assertEquals(Optional.empty(), cache.get(MAX));
  }

  @Test
  void storesNothingBeforeTheFirstStatus() {
    cache.put(KIM, true, "a");
    assertEquals(Optional.empty(), cache.get(KIM));
  }

  @Test
  void emptiesWhenTheRevisionChanges() {
    cache.noteRevision("a");
    cache.put(KIM, true, "a");
    cache.noteRevision("b");
    assertEquals(Optional.empty(), cache.get(KIM));
  }

  @Test
  void turnsAwayTheReplyThatWasOvertakenByChange() {
    cache.noteRevision("a");
    cache.noteRevision("b");
    cache.put(KIM, true, "a");
    assertEquals(Optional.empty(), cache.get(KIM));
  }

  @Test
  void turnsAwayTheReplyThatIsAheadOfTheStream() {
    cache.noteRevision("a");
    cache.put(KIM, true, "b");
    assertEquals(Optional.empty(), cache.get(KIM));
  }

  @Test
  void staysEmptyOnceClosed() {
    cache.noteRevision("a");
    cache.put(KIM, true, "a");
    cache.close();
    assertEquals(Optional.empty(), cache.get(KIM));
    cache.noteRevision("b");
    cache.put(KIM, true, "b");
    assertEquals(Optional.empty(), cache.get(KIM));
  }

  @Test
  void dropsTheLeastRecentlyUsedAnswerWhenFull() {
    cache.noteRevision("a");
    cache.put(KIM, true, "a");
    cache.put(LEE, true, "a");
    cache.get(KIM);
    cache.put(MAX, true, "a");
    assertEquals(Optional.empty(), cache.get(LEE));
    assertEquals(Optional.of(true), cache.get(KIM));
    assertEquals(Optional.of(true), cache.get(MAX));
  }
}
