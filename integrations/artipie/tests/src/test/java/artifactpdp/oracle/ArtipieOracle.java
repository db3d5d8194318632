package artifactpdp.oracle;

import com.artipie.asto.blocking.BlockingStorage;
import com.artipie.asto.fs.FileStorage;
import com.artipie.security.policy.CachedYamlPolicy;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** The answers of Artipie's published policy class. */
final class ArtipieOracle {
  private final BlockingStorage storage;
  // Artipie caches by name alone, so the first type's default role would stick to a user.
  private final Map<String, CachedYamlPolicy> byAuthType = new HashMap<>();

  ArtipieOracle(Path policy) {
    storage = new BlockingStorage(new FileStorage(policy));
  }

  boolean allows(Question question) {
    // Artipie has no such action, and lets any grant on the image satisfy an empty list.
    if (question.action().equals(Question.CREATE_TAG)) {
      return allows(question.withAction("push")) || allows(question.withAction("overwrite"));
    }
    var user = question.authUser();
    return byAuthType
        .computeIfAbsent(user.authContext(), type -> new CachedYamlPolicy(storage, Long.MAX_VALUE))
        .getPermissions(user)
        .implies(question.permission());
  }
}
