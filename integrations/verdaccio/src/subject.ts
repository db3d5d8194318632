import type { Subject } from "./gen/artifactpdp/v1/Subject";
import { Refusal } from "./refusal";
import type { Settings } from "./settings";
import type { RemoteUser } from "./verdaccio";

// Verdaccio gives these to everyone, or to everyone who has or has not signed in.
const PSEUDO_GROUP = /^(all|[$@](all|authenticated|anonymous))$/;
const LOWERCASE_ASCII = /^[!-@[-~]+$/;

type SubjectSettings = Pick<Settings, "authType" | "lowercaseUsers" | "rolePrefix">;

/** Who the service is asked about. Throws a refusal for a caller whom it must not be asked about. */
export function subjectOf(user: RemoteUser, settings: SubjectSettings): Subject {
  const { name } = user;
  if (name === undefined) {
    if (user.error) throw new Refusal(401, "the credentials are wrong");
    return {};
  }
  if (typeof name !== "string" || name === "") throw new Refusal(401, "the sign-in gave no user name");
  // It would hold the public's grants and the default role, and pass for the public in the audit trail.
  if (name === "anonymous") throw new Refusal(403, "the name is reserved for callers with no credentials");
  // A directory takes `Kim` for `kim`, and Verdaccio keeps what was typed. That name would miss kim's ban.
  if (settings.lowercaseUsers && !LOWERCASE_ASCII.test(name)) {
    throw new Refusal(403, "the name is not lowercase ASCII with no spaces; see lowercase_users");
  }

  const { authType, rolePrefix } = settings;
  const roles = rolePrefix === undefined ? [] : groupsOf(name, user.real_groups).map((group) => rolePrefix + group);
  return { user: name, authType, roles };
}

// Sign-in plug-ins list the user's own name as a group, and a user may have chosen that name.
// A directory can accept the name in one letter case and list it in another.
function groupsOf(name: string, groups: unknown): string[] {
  if (!Array.isArray(groups)) return [];
  const ownName = name.trim().toLowerCase();
  return [...new Set<unknown>(groups)]
    .filter((group) => typeof group === "string")
    .filter((group) => group !== "" && group.trim().toLowerCase() !== ownName && !PSEUDO_GROUP.test(group));
}
