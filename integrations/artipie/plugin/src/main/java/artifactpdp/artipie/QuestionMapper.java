package artifactpdp.artipie;

import com.artipie.http.auth.AuthUser;
import java.security.Permission;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Turns Artipie's user and permission into a question for the service. */
final class QuestionMapper {
  private final Set<String> stripImagePrefix;
  private final Set<String> lowercaseUsers;

  QuestionMapper(Set<String> stripImagePrefix, Set<String> lowercaseUsers) {
    this.stripImagePrefix = stripImagePrefix;
    this.lowercaseUsers = lowercaseUsers;
  }

  Question question(AuthUser user, Permission permission) throws NoAnswerException {
    PermissionKind kind = PermissionKind.of(permission);
    String repository = kind.hasRepository() ? checked("repository", permission.getName()) : "";
    String image = kind == PermissionKind.DOCKER_REPOSITORY ? image(permission) : "";
    List<String> actions = kind.actions(permission);
    if (hasNoCredentials(user)) {
      return new Question("", "", kind.type(), repository, image, actions);
    }
    String name = checked("user", user.name());
    String context = Objects.requireNonNullElse(user.authContext(), "");
    String authType = context.isEmpty() ? "" : checked("authentication type", context);
    // Artipie's GitHub sign-in takes Kim for kim, and keeps what was typed. That would miss a ban.
    if (lowercaseUsers.contains(authType) && !isLowercaseAscii(name)) {
      throw new NoAnswerException("lowercase_users rules out the name " + name);
    }
    return new Question(name, authType, kind.type(), repository, image, actions);
  }

  private static boolean isLowercaseAscii(String name) {
    return name.chars().allMatch(each -> each > ' ' && each <= '~' && !Character.isUpperCase(each));
  }

  // A person can choose either name, but not the type, which the sign-in provider sets.
  // AuthUser.equals ignores the type.
  private static boolean hasNoCredentials(AuthUser user) {
    return ("*".equals(user.name()) && "any".equals(user.authContext()))
        || ("anonymous".equals(user.name()) && "unknown".equals(user.authContext()));
  }

  // On a port of its own, REPOSITORY/app and app are two images. The permission does not say
  // which port it came from, so only the operator can tell that the prefix may go.
  private String image(Permission permission) throws NoAnswerException {
    String image = checked("image", resourceField(permission));
    if (!stripImagePrefix.contains(permission.getName())) {
      return image;
    }
    String prefix = permission.getName() + "/";
    if (!image.startsWith(prefix)) {
      throw new NoAnswerException("the image " + image + " does not start with " + prefix);
    }
    return checked("image", image.substring(prefix.length()));
  }

  // The published class has no getter for the image.
  private static String resourceField(Permission permission) throws NoAnswerException {
    try {
      var field = permission.getClass().getDeclaredField("resource");
      field.setAccessible(true);
      return (String) field.get(permission);
    } catch (ReflectiveOperationException error) {
      throw new NoAnswerException("cannot read the image from this version of Artipie: " + error);
    }
  }

  // The service takes an empty user for anonymous, and protobuf writes half a surrogate pair
  // as "?". Either would ask about something else.
  private static String checked(String what, String name) throws NoAnswerException {
    if (name == null || name.isEmpty()) {
      throw new NoAnswerException("the " + what + " has no name");
    }
    if (name.codePoints().anyMatch(point -> Character.getType(point) == Character.SURROGATE)) {
      throw new NoAnswerException("the name of the " + what + " is not valid Unicode");
    }
    return name;
  }
}
