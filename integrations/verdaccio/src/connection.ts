import { isDeepStrictEqual } from "node:util";

import { Channel } from "./channel";
import type { AuthorizeRequest } from "./gen/artifactpdp/v1/AuthorizeRequest";
import type { AuthorizeResponse__Output } from "./gen/artifactpdp/v1/AuthorizeResponse";
import { type Log, messageOf } from "./log";
import { readSecrets, type Secrets } from "./secrets";
import type { Settings } from "./settings";

const REFRESH_INTERVAL_MS = 1000;

/**
 * Keeps a working channel. It makes a new one when a secret's file changes, and when it stalls,
 * because grpc-js waits without limit on a peer that never finishes the handshake.
 */
export class Connection {
  readonly #settings: Settings;
  readonly #log: Log;
  readonly #started: Promise<void>;
  #channel?: Channel;
  #problem?: string;

  constructor(settings: Settings, log: Log) {
    this.#settings = settings;
    this.#log = log;
    this.#started = this.#refresh();
  }

  async authorize(request: AuthorizeRequest): Promise<AuthorizeResponse__Output> {
    await this.#started;
    if (!this.#channel) throw new Error(this.#problem);
    return this.#channel.authorize(request);
  }

  async #refresh(): Promise<void> {
    let problem: string | undefined;
    try {
      if (this.#channel?.stalled) this.#replace(this.#channel.secrets);
      const secrets = await readSecrets(this.#settings);
      if (!isDeepStrictEqual(secrets, this.#channel?.secrets)) this.#replace(secrets);
    } catch (error) {
      problem = messageOf(error);
    }
    if (problem !== undefined && problem !== this.#problem) {
      this.#log.write(
        "error",
        `${this.#channel ? "keeping the last good credentials" : "refusing for now"}: ${problem}`,
      );
    }
    this.#problem = problem;
    setTimeout(() => void this.#refresh(), REFRESH_INTERVAL_MS).unref();
  }

  #replace(secrets: Secrets): void {
    const old = this.#channel;
    this.#channel = new Channel(this.#settings, secrets);
    old?.retire();
    this.#log.write("info", `opened a channel to ${this.#settings.address}`);
  }
}
