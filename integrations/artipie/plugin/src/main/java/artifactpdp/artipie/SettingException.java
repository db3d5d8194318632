package artifactpdp.artipie;

/** A setting is unknown or bad. The message never holds a secret. */
final class SettingException extends IllegalArgumentException {
  private static final long serialVersionUID = 1L;

  SettingException(String setting, String problem) {
    super(LogText.escape("meta.policy." + setting + ": " + problem));
  }
}
