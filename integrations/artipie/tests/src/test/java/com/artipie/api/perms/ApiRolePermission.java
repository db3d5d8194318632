package com.artipie.api.perms;

import com.artipie.security.perms.ArtipiePermissionFactory;
import com.artipie.security.perms.PermissionConfig;
import com.artipie.security.perms.PermissionFactory;
import java.security.PermissionCollection;
import java.util.List;
import java.util.Set;

/** Stands in for Artipie's class of this name. */
public final class ApiRolePermission extends ApiPermission {
  public static final String TYPE = "api_role_permissions";
  public static final List<String> ACTIONS =
      List.of("read", "create", "update", "delete", "enable");
  private static final long serialVersionUID = 1L;

  public ApiRolePermission(Set<String> actions) {
    super(TYPE, ACTIONS, actions);
  }

  /** Lets Artipie's policy read this type. */
  @ArtipiePermissionFactory(TYPE)
  public static final class Factory implements PermissionFactory<PermissionCollection> {
    @Override
    public PermissionCollection newPermissions(PermissionConfig config) {
      return new ApiRolePermission(config.keys()).alone();
    }
  }
}
