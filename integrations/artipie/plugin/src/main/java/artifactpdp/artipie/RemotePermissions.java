package artifactpdp.artipie;

import java.security.Permission;
import java.security.PermissionCollection;
import java.util.Collections;
import java.util.Enumeration;
import java.util.function.Predicate;

/** One user's permissions. It holds no grants, so it stays current however long it is kept. */
final class RemotePermissions extends PermissionCollection {
  private static final long serialVersionUID = 1L;

  private final transient Predicate<Permission> isAllowed;

  RemotePermissions(Predicate<Permission> isAllowed) {
    this.isAllowed = isAllowed;
    setReadOnly();
  }

  @Override
  public boolean implies(Permission permission) {
    return isAllowed.test(permission);
  }

  @Override
  public void add(Permission permission) {
    throw new SecurityException("grants are made in the policy of artifact-pdp");
  }

  @Override
  public Enumeration<Permission> elements() {
    return Collections.emptyEnumeration();
  }
}
