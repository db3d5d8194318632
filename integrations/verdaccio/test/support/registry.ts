import assert from "node:assert/strict";
import { join } from "node:path";

import { freePort, type Program, PROJECT, type Sandbox } from "./sandbox";

/** Where `pretest` installs the output of `npm pack`. */
export const INSTALLED = join(PROJECT, "build/installed/node_modules");
export const PASSWORD = "correct-horse";
export const HTPASSWD = { file: "./htpasswd", algorithm: "bcrypt", rounds: 4 };

// Anything that the plug-in passes on is allowed, so a refusal can only be the plug-in's.
const WIDE_OPEN = { "**": { access: "$all", publish: "$all", unpublish: "$all" } };

/** A bearer token, or undefined for no credentials. */
export type Caller = string | undefined;

/** The real Verdaccio, with the packed plug-in. */
export class Registry {
  private constructor(
    readonly program: Program,
    readonly url: string,
  ) {}

  static async start(sandbox: Sandbox, settings: unknown, overrides: object = {}, env = {}): Promise<Registry> {
    const listen = `127.0.0.1:${await freePort()}`;
    const config = sandbox.write("verdaccio/config.yaml", {
      listen,
      storage: "./storage",
      plugins: INSTALLED,
      auth: { htpasswd: HTPASSWD, "artifact-pdp": settings },
      packages: WIDE_OPEN,
      uplinks: {},
      middlewares: { audit: { enabled: false } },
      web: { gravatar: false },
      log: { type: "stdout", format: "pretty", level: "info", colors: false },
      ...overrides,
    });
    const verdaccio = join(PROJECT, "node_modules/verdaccio/bin/verdaccio");
    const program = sandbox.run(process.execPath, [verdaccio, "--config", config], env);
    await program.printed(/http address/);
    return new Registry(program, `http://${listen}`);
  }

  async request(caller: Caller, path: string, method = "GET", body?: unknown) {
    const headers = { "content-type": "application/json", ...(caller && { authorization: `Bearer ${caller}` }) };
    const reply = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    return { status: reply.status, headers: reply.headers, text: await reply.text() };
  }

  async status(caller: Caller, path: string, method?: string, body?: unknown): Promise<number> {
    return (await this.request(caller, path, method, body)).status;
  }

  /** The statuses of a read, a publish and an unpublish. */
  async statusOfEachHook(caller: Caller, name: string): Promise<number[]> {
    return [
      await this.status(caller, `/${name}`),
      await this.status(caller, `/${name}`, "PUT", {}),
      await this.status(caller, `/${name}/-rev/1`, "DELETE"),
    ];
  }

  /** Sends what `npm adduser` sends, and returns the token. */
  async signUp(name: string): Promise<string> {
    const reply = await this.request(undefined, `/-/user/org.couchdb.user:${name}`, "PUT", {
      name,
      password: PASSWORD,
    });
    assert.equal(reply.status, 201, reply.text);
    return (JSON.parse(reply.text) as { token: string }).token;
  }

  async signInToWeb(username: string): Promise<string> {
    const reply = await this.request(undefined, "/-/verdaccio/sec/login", "POST", { username, password: PASSWORD });
    assert.equal(reply.status, 200, reply.text);
    return (JSON.parse(reply.text) as { token: string }).token;
  }

  async versions(caller: Caller, name: string): Promise<string[]> {
    const reply = await this.request(caller, `/${name}`);
    assert.equal(reply.status, 200, reply.text);
    return Object.keys((JSON.parse(reply.text) as { versions: object }).versions);
  }
}
