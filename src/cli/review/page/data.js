"use strict";
// The review, and what follows from it.

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @type {Review} */
const review = JSON.parse(byId("review").textContent);
const hasLogs = review.logs !== null;
const usersByName = new Map(review.users.map((user) => [user.name, user]));
const rolesByName = new Map(review.roles.map((role) => [role.name, role]));

/** @typedef {{granted: number, used: number}} Share */
/** @typedef {Share & {everything: boolean, wildcard: boolean}} Reach */

/** @param {User | Role} holder */
const isActive = (holder) => holder.state === "enabled" || holder.state === "no_file";

/** @param {Uses} it */
const isUsed = (it) => it.uses > 0;

/**
 * @param {User | Role} holder
 * @returns {Reach}
 */
function ownReach(holder) {
  const grants = isActive(holder) ? holder.grants : [];
  return {
    granted: grants.length,
    used: grants.filter(isUsed).length,
    everything: grants.some((grant) => grant.type === "all_permission"),
    wildcard: grants.some((grant) => grant.repository === "*" || grant.image === "*"),
  };
}

/** @type {Map<User | Role, Reach>} */
const reaches = new Map();

/**
 * What a role holds, or a user with its roles.
 * @param {User | Role} holder
 * @returns {Reach}
 */
function reachOf(holder) {
  const known = reaches.get(holder);
  if (known) return known;
  const reach = ownReach(holder);
  for (const { membership, role } of "roles" in holder ? rolesInEffect(holder) : []) {
    const { granted, everything, wildcard } = reachOf(role);
    reach.granted += granted;
    reach.used += membership.used_grants.length;
    reach.everything ||= everything;
    reach.wildcard ||= wildcard;
  }
  reaches.set(holder, reach);
  return reach;
}

/** @param {User} user */
function rolesInEffect(user) {
  return (isActive(user) ? user.roles : []).flatMap((membership) => {
    const role = rolesByName.get(membership.name);
    return role && isActive(role) ? [{ membership, role }] : [];
  });
}

/**
 * Tests for what has every word of a query. A user also has the words of its roles' grants.
 * @param {string} query
 */
function searchFor(query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  /** @type {(word: string, texts: string[]) => boolean} */
  const among = (word, texts) => texts.some((text) => text.toLowerCase().includes(word));
  /** @type {(word: string, holder: User | Role) => boolean} */
  const holds = (word, holder) =>
    among(word, [holder.name]) ||
    (isActive(holder) && holder.grants.some((it) => among(word, [it.type, it.repository, it.image, it.action])));
  const terms = words.map((word) => {
    const roles = review.roles.filter((role) => holds(word, role));
    return { word, roles: new Set(roles.map((role) => role.name)) };
  });
  return {
    isEmpty: words.length === 0,
    /** @param {string[]} texts */
    texts: (texts) => words.every((word) => among(word, texts)),
    /** @param {Role} role */
    role: (role) => terms.every(({ roles }) => roles.has(role.name)),
    /** @param {User} user */
    user: (user) =>
      terms.every(
        ({ word, roles }) => holds(word, user) || (isActive(user) && user.roles.some((it) => roles.has(it.name))),
      ),
  };
}

/** @typedef {ReturnType<typeof searchFor>} Search */
