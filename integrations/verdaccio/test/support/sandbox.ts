import { type ChildProcess, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

import { until } from "./until";

/** The plug-in's source folder, seen from the compiled tests. */
export const PROJECT = join(__dirname, "../../..");

/** A running program and all that it has printed. */
export class Program {
  output = "";
  stdout = "";
  readonly ended: Promise<number | null>;
  #running = true;

  constructor(readonly child: ChildProcess) {
    child.stdout?.on("data", (chunk) => (this.stdout += String(chunk)));
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", (chunk) => (this.output += String(chunk)));
    child.on("error", (error) => (this.output += error.message));
    this.ended = new Promise((resolve) => child.on("close", resolve));
    void this.ended.then(() => (this.#running = false));
  }

  printed(pattern: RegExp): Promise<void> {
    return until(`${String(pattern)} is printed`, () => {
      if (pattern.test(this.output)) return true;
      if (!this.#running) throw new Error(`${this.child.spawnfile} ended:\n${this.output}`);
      return false;
    });
  }

  async kill(): Promise<void> {
    this.child.kill("SIGKILL");
    await this.ended;
  }
}

/** A temporary folder, and the programs that run in it. */
export class Sandbox {
  readonly folder = mkdtempSync(join(tmpdir(), "verdaccio-artifact-pdp-"));
  readonly #programs: Program[] = [];

  /** Replaces a file in one step, so that no reader sees half of it. */
  write(name: string, content: string | Buffer | object): string {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(
      `${path}.new`,
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
    renameSync(`${path}.new`, path);
    return path;
  }

  /** The program inherits no proxy, registry or `PDP_` setting from the machine. */
  run(command: string, args: string[], env: Record<string, string> = {}): Program {
    const options = { cwd: this.folder, env: { PATH: process.env.PATH, HOME: this.folder, ...env } };
    const program = new Program(spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] }));
    this.#programs.push(program);
    return program;
  }

  async remove(): Promise<void> {
    await Promise.all(this.#programs.map((program) => program.kill()));
    rmSync(this.folder, { recursive: true });
  }
}

/** A port below the ephemeral range, so that no connection takes it while its server is down. */
export async function freePort(): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    const port = randomInt(10_000, 32_000);
    const probe = createServer().listen(port, "127.0.0.1");
    try {
      await once(probe, "listening");
      await once(probe.close(), "close");
      return port;
    } catch (error) {
      if (attempt === 100) throw error;
    }
  }
}
