import { resolve } from "node:path";

import { makeRe } from "minimatch";

import { quote } from "./log";

const PLUGIN = "artifact-pdp";
const FIELDS = [
  "address",
  "deadline_ms",
  "tls",
  "token_file",
  "auth_type",
  "lowercase_users",
  "repositories",
  "groups_as_roles",
  "role_prefix",
];
const TLS_FIELDS = ["ca", "cert", "key", "server_name"];
const DEFAULT_DEADLINE_MS = 2000;
const MAX_DEADLINE_MS = 60_000;
const MAX_NAME_BYTES = 1024;

export interface Settings {
  address: string;
  deadlineMs: number;
  tls?: { ca?: string; cert?: string; key?: string; serverName?: string };
  tokenFile?: string;
  authType: string;
  lowercaseUsers: boolean;
  repositories: { pattern: RegExp; repository: string }[];
  /** Undefined when groups are not passed as roles. */
  rolePrefix?: string;
}

/** Reads this plug-in's part of Verdaccio's `auth:`. Relative paths start at `folder`. */
export function readSettings(auth: unknown, folder: string): Settings {
  const plugins = mapping(auth, "auth");
  const fields = mapping(plugins[PLUGIN], `auth.${PLUGIN}`, FIELDS);
  // An earlier plug-in that allows is final, and many consult `packages:`. htpasswd only signs in.
  const first = Object.keys(plugins).find((plugin) => plugin !== "htpasswd");
  if (first !== PLUGIN) throw new Error(`${PLUGIN} must come before ${quote(first)} in auth`);
  return {
    address: address(fields.address),
    deadlineMs: deadline(fields.deadline_ms),
    tls: fields.tls === undefined ? undefined : tls(fields.tls, folder),
    tokenFile: optionalPath(fields.token_file, "token_file", folder),
    authType: optionalText(fields.auth_type, "auth_type") ?? "",
    lowercaseUsers: optionalFlag(fields.lowercase_users, "lowercase_users") ?? true,
    repositories: repositories(fields.repositories),
    rolePrefix: rolePrefix(fields.groups_as_roles, fields.role_prefix),
  };
}

function address(value: unknown): string {
  const parts = typeof value === "string" ? /^(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(value) : null;
  const port = Number(parts?.[1]);
  if (!parts || port < 1 || port > 65535) throw new Error("address must be HOST:PORT, with no scheme");
  return parts[0];
}

function deadline(value: unknown = DEFAULT_DEADLINE_MS): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= 1 && value <= MAX_DEADLINE_MS) return value;
  throw new Error(`deadline_ms must be a whole number from 1 to ${MAX_DEADLINE_MS}`);
}

function tls(value: unknown, folder: string): Settings["tls"] {
  const fields = mapping(value, "tls", TLS_FIELDS);
  if ((fields.cert === undefined) !== (fields.key === undefined)) throw new Error("tls.cert and tls.key go together");
  return {
    ca: optionalPath(fields.ca, "tls.ca", folder),
    cert: optionalPath(fields.cert, "tls.cert", folder),
    key: optionalPath(fields.key, "tls.key", folder),
    serverName: optionalText(fields.server_name, "tls.server_name"),
  };
}

function repositories(value: unknown): Settings["repositories"] {
  const entries = Object.entries(mapping(value, "repositories"));
  if (entries.length === 0) throw new Error("repositories must have at least one pattern");
  return entries.map(([glob, repository]) => {
    // The call, and the release of minimatch, with which Verdaccio reads `packages:`.
    const pattern = makeRe(glob);
    if (!pattern) throw new Error(`${quote(glob)} in repositories is not a pattern`);
    return { pattern, repository: text(repository, `the repository of ${quote(glob)}`) };
  });
}

function rolePrefix(enabled: unknown, prefix: unknown): string | undefined {
  if (optionalFlag(enabled, "groups_as_roles")) return optionalText(prefix, "role_prefix") ?? "";
  if (prefix !== undefined) throw new Error("role_prefix needs groups_as_roles: true");
  return undefined;
}

function mapping(value: unknown, name: string, known?: string[]): Record<string, unknown> {
  if (typeof value !== "object" || value === null || Array.isArray(value)) throw new Error(`${name} must be a mapping`);
  const stray = known && Object.keys(value).find((field) => !known.includes(field));
  if (known && stray !== undefined) throw new Error(`${name} has no setting ${quote(stray)}; use ${known.join(", ")}`);
  return value as Record<string, unknown>;
}

function text(value: unknown, name: string): string {
  if (typeof value === "string" && value !== "" && Buffer.byteLength(value) <= MAX_NAME_BYTES) return value;
  throw new Error(`${name} must be text of 1 to ${MAX_NAME_BYTES} bytes`);
}

function optionalText(value: unknown, name: string): string | undefined {
  return value === undefined ? undefined : text(value, name);
}

function optionalFlag(value: unknown, name: string): boolean | undefined {
  if (value === undefined || typeof value === "boolean") return value;
  throw new Error(`${name} must be true or false`);
}

function optionalPath(value: unknown, name: string, folder: string): string | undefined {
  return value === undefined ? undefined : resolve(folder, text(value, name));
}
