package artifactpdp.artipie;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class LogTextTest {
  @Test
  void escapesWhatCouldEndLinesOrDriveTerminals() {
    var text = new String(new int[] {'é', '\n', 0x1b, 0x2028, 0x202e, 0xd800, '\\'}, 0, 7);
    assertEquals("é\\u{a}\\u{1b}\\u{2028}\\u{202e}\\u{d800}\\\\", LogText.escape(text));
  }

  @Test
  void cutsLongText() {
    assertEquals("x".repeat(500), LogText.escape("x".repeat(500)));
    assertEquals("x".repeat(500) + "...", LogText.escape("x".repeat(501)));
  }
}
