package com.artipie.api.perms;

import java.security.Permission;
import java.security.PermissionCollection;
import java.security.Permissions;
import java.util.Collections;
import java.util.List;
import java.util.Set;

/**
 * The base of four stand-ins for Artipie's REST API permissions, which are not published. They
 * have the real classes' names, and like them they add "all" to a complete list of actions.
 */
abstract class ApiPermission extends Permission {
  private static final long serialVersionUID = 1L;

  private final transient List<String> actions;
  private final boolean isComplete;

  ApiPermission(String type, List<String> known, Set<String> given) {
    super(type);
    boolean hasWildcard = !Collections.disjoint(given, Set.of("*", "all"));
    actions = known.stream().filter(action -> hasWildcard || given.contains(action)).toList();
    isComplete = actions.equals(known);
  }

  PermissionCollection alone() {
    var collection = new Permissions();
    collection.add(this);
    return collection;
  }

  @Override
  public boolean implies(Permission other) {
    return other.getClass() == getClass() && actions.containsAll(((ApiPermission) other).actions);
  }

  @Override
  public String getActions() {
    return String.join(",", actions) + (isComplete ? ",all" : "");
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof ApiPermission that && implies(that) && that.implies(this);
  }

  @Override
  public int hashCode() {
    return actions.hashCode();
  }
}
