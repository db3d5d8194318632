import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { dirname, join } from "node:path";

import type { Caller, Registry } from "./registry";
import { PROJECT, type Sandbox } from "./sandbox";

const CLI = join(PROJECT, "node_modules/npm/bin/npm-cli.js");

/** The real npm, which knows of no other registry. */
export class Npm {
  constructor(
    private readonly sandbox: Sandbox,
    private readonly registry: Registry,
  ) {}

  /** Returns what npm printed. */
  async succeeds(caller: Caller, ...args: string[]): Promise<string> {
    const { code, output } = await this.#run(caller, args);
    assert.equal(code, 0, output);
    return output;
  }

  async failsWith(status: number, caller: Caller, ...args: string[]): Promise<void> {
    const { code, output } = await this.#run(caller, args);
    assert.match(output, new RegExp(`code E${status}`));
    assert.notEqual(code, 0);
  }

  /** Returns the folder of a new package. */
  source(name: string, version = "1.0.0"): string {
    return dirname(this.sandbox.write(`${randomUUID()}/package.json`, { name, version, description: "a widget" }));
  }

  async #run(caller: Caller, args: string[]) {
    const { url } = this.registry;
    // Each run has a new cache, so that every answer comes from the registry.
    const home = randomUUID();
    const settings = [
      `registry=${url}`,
      `cache=${join(this.sandbox.folder, home, "cache")}`,
      "audit=false",
      "fund=false",
      "update-notifier=false",
      "fetch-retries=0",
      ...(caller ? [`${url.replace("http:", "")}/:_authToken="${caller}"`] : []),
    ];
    const userconfig = this.sandbox.write(`${home}/npmrc`, settings.join("\n"));
    const globalconfig = this.sandbox.write(`${home}/global-npmrc`, "");
    const npm = this.sandbox.run(process.execPath, [
      CLI,
      "--userconfig",
      userconfig,
      "--globalconfig",
      globalconfig,
      ...args,
    ]);
    return { code: await npm.ended, output: npm.output };
  }
}
