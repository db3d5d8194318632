// What Verdaccio hands to an auth plug-in. Fields that other plug-ins fill in are `unknown`.

export interface RemoteUser {
  /** Undefined for a request that has not signed in. */
  name?: unknown;
  /** What the sign-in plug-in returned. After a token is issued it can hold `$all` and its kin too. */
  real_groups?: unknown;
  /** Set when the request had credentials and they were wrong. */
  error?: unknown;
}

export interface Package {
  name?: unknown;
}

/** Only an error or `true` ends the chain: `false` and `undefined` let something else decide. */
export type Answer = (...answer: [refusal: Error] | [refusal: null, allowed: true]) => void;

export type Logger = Record<"info" | "warn" | "error", (fields: object, template: string) => void>;

export interface PluginOptions {
  config: { auth?: unknown; configPath: string; packages?: Record<string, Record<string, unknown>> };
  logger: Logger;
}
