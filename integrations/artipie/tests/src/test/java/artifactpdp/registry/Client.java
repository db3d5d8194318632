package artifactpdp.registry;

import artifactpdp.support.Command;
import java.nio.file.Path;

/** A real program that publishes one artifact to an area of the registry, and fetches it. */
interface Client {
  /** The user who sends no credentials. */
  String NOBODY = "";

  Command publish(String user, String area, String version, Path content) throws Exception;

  /** Leaves the content in the file, if it succeeds. */
  Command fetch(String user, String area, String version, Path target) throws Exception;

  /** The path of the URL that a published version has. */
  String path(String area, String version);
}
