package artifactpdp.artipie;

import artifactpdp.v1.AuthorizeRequest;
import artifactpdp.v1.BatchAuthorizeRequest;
import artifactpdp.v1.Resource;
import artifactpdp.v1.Subject;
import java.util.List;

/** May the user do all of these actions? An empty user has no credentials. */
record Question(
    String user,
    String authType,
    String type,
    String repository,
    String image,
    List<String> actions) {

  /** A batch, so that one revision answers for all the actions. */
  BatchAuthorizeRequest toRequest() {
    var subject = Subject.newBuilder().setUser(user).setAuthType(authType);
    var resource = Resource.newBuilder().setType(type).setRepository(repository).setImage(image);
    var batch = BatchAuthorizeRequest.newBuilder();
    for (String action : actions) {
      batch.addRequests(
          AuthorizeRequest.newBuilder()
              .setSubject(subject)
              .setResource(resource)
              .setAction(action));
    }
    return batch.build();
  }
}
