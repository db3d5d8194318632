// Verdaccio can skip a plug-in that throws while it loads, and then `packages:` decides. So this
// file imports no other package, and whatever can fail happens in `#gate`.

import type { Action, Gate } from "./gate";
import { Log, messageOf, quote } from "./log";
import { Refusal } from "./refusal";
import type { Answer, Package, PluginOptions, RemoteUser } from "./verdaccio";

export default class ArtifactPdpPlugin {
  readonly #log: Log;
  readonly #gate: Promise<Gate>;

  // The first argument has Verdaccio's own settings merged in, which would hide a misspelt one.
  constructor(_merged: unknown, { config, logger }: PluginOptions) {
    this.#log = new Log(logger);
    this.#gate = import("./gate.js").then(({ Gate }) => new Gate(config, this.#log));
    this.#gate.catch((error: unknown) => this.#log.write("error", `refusing every request: ${messageOf(error)}`));
  }

  allow_access(user: RemoteUser, pkg: Package, answer: Answer): void {
    this.#decide(user, pkg, "read", answer);
  }

  allow_publish(user: RemoteUser, pkg: Package, answer: Answer): void {
    this.#decide(user, pkg, "write", answer);
  }

  allow_unpublish(user: RemoteUser, pkg: Package, answer: Answer): void {
    this.#decide(user, pkg, "delete", answer);
  }

  #decide(user: RemoteUser, pkg: Package, action: Action, answer: Answer): void {
    const refuse = (error: unknown) => {
      const refusal = error instanceof Refusal ? error : new Refusal(503, messageOf(error));
      const who = user.name === undefined ? "an anonymous caller" : quote(user.name);
      const line = `refused ${action} of ${quote(pkg.name)} to ${who} with ${refusal.status}: ${refusal.reason}`;
      this.#log.write(refusal.status === 503 ? "error" : "info", line);
      answer(refusal);
    };
    this.#gate
      .then((gate) => gate.admit(user, pkg.name, action))
      .then(() => answer(null, true), refuse)
      // An answer runs Verdaccio's code. Left unhandled, a throw from there would end the process.
      .catch((error: unknown) => this.#log.write("error", `Verdaccio failed on an answer: ${messageOf(error)}`));
  }
}
