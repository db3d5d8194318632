import { dirname } from "node:path";

import { Connection } from "./connection";
import { type Log, quote } from "./log";
import { isPlainName } from "./package-name";
import { Refusal } from "./refusal";
import { readSettings, type Settings } from "./settings";
import { subjectOf } from "./subject";
import type { PluginOptions, RemoteUser } from "./verdaccio";

export type Action = "read" | "write" | "delete";

/** Turns Verdaccio's questions into the service's. */
export class Gate {
  readonly #settings: Settings;
  readonly #connection: Connection;

  constructor(config: PluginOptions["config"], log: Log) {
    this.#settings = readSettings(config.auth, dirname(config.configPath));
    this.#connection = new Connection(this.#settings, log);
    for (const [pattern, rule] of Object.entries(config.packages ?? {})) {
      if ([rule.access, rule.publish, rule.unpublish].some((groups) => Array.isArray(groups) && groups.length > 0)) {
        log.write(
          "warn",
          `remove the grants of ${quote(pattern)} in packages: they apply if this plug-in goes missing`,
        );
      }
    }
  }

  /** Resolves only if the service allows the request. */
  async admit(user: RemoteUser, packageName: unknown, action: Action): Promise<void> {
    const subject = subjectOf(user, this.#settings);
    const denial = (reason: string) => new Refusal(subject.user ? 403 : 401, reason);

    if (!isPlainName(packageName)) throw denial("not a plain package name");
    const repository = this.#settings.repositories.find(({ pattern }) => pattern.test(packageName))?.repository;
    if (repository === undefined) throw denial("no pattern in repositories matches");

    const resource = { type: "adapter_basic_permissions", repository };
    const reply = await this.#connection.authorize({ subject, resource, action });
    if (!reply.allowed) throw denial(`${reply.reason} in ${quote(repository)} at revision ${reply.revision}`);
  }
}
