package artifactpdp.artipie;

import com.artipie.http.auth.AuthUser;
import com.artipie.security.perms.User;
import com.artipie.security.perms.UserPermissions;
import com.artipie.security.policy.CachedYamlPolicy;
import com.artipie.security.policy.Policy;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.security.PermissionCollection;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Builds Artipie's own policy class around caches that keep nothing and ask another policy.
 *
 * <p>The class is final, so its caches are the only way in. They are proxies because this jar's
 * Guava is relocated, and so cannot implement the interface of Artipie's Guava.
 */
final class ForwardingYamlPolicy implements InvocationHandler {
  private final Policy<?> target;

  private ForwardingYamlPolicy(Policy<?> target) {
    this.target = target;
  }

  static CachedYamlPolicy to(Policy<?> target) throws ReflectiveOperationException {
    Constructor<?> constructor = constructorWithCaches();
    Class<?> cacheType = constructor.getParameterTypes()[0];
    Object cache = Proxy.newProxyInstance(
        cacheType.getClassLoader(), new Class<?>[] {cacheType}, new ForwardingYamlPolicy(target));
    constructor.setAccessible(true);
    // With no storage, Artipie cannot fall back on its own reading of the files.
    return (CachedYamlPolicy) constructor.newInstance(cache, cache, cache, null);
  }

  private static Constructor<?> constructorWithCaches() throws NoSuchMethodException {
    for (Constructor<?> constructor : CachedYamlPolicy.class.getDeclaredConstructors()) {
      Class<?>[] types = constructor.getParameterTypes();
      if (types.length == 4 && types[0].getSimpleName().equals("Cache")) {
        return constructor;
      }
    }
    throw new NoSuchMethodException("no constructor takes three caches and a storage");
  }

  @Override
  public Object invoke(Object cache, Method method, Object[] arguments)
      throws ReflectiveOperationException {
    return switch (method.getName()) {
      case "get" -> permissionsOf(userIn(arguments[1]));
      case "asMap" -> new ConcurrentHashMap<>();
      case "invalidate", "invalidateAll" -> null;
      case "toString", "hashCode", "equals" -> method.invoke(this, arguments);
      default -> throw new UnsupportedOperationException("Cache." + method.getName());
    };
  }

  // The cache's key is only a name. The authentication type, which selects the default role, is
  // in the user that the loader has captured.
  private static AuthUser userIn(Object loader) throws ReflectiveOperationException {
    for (Field field : loader.getClass().getDeclaredFields()) {
      if (field.getType() == AuthUser.class) {
        field.setAccessible(true);
        return (AuthUser) field.get(loader);
      }
    }
    throw new NoSuchFieldException("the cache's loader holds no user");
  }

  private UserPermissions permissionsOf(AuthUser user) {
    var rolelessUser = new RolelessUser(target.getPermissions(user));
    return new UserPermissions(
        () -> rolelessUser, role -> new RemotePermissions(permission -> false));
  }

  /** The service applies the roles, so Artipie is told of none. */
  private record RolelessUser(PermissionCollection perms) implements User {
    @Override
    public Collection<String> roles() {
      return List.of();
    }
  }
}
