import { join, resolve } from "node:path";

import { freePort, type Program, PROJECT, type Sandbox } from "./sandbox";

const BINARY = resolve(process.env.PDP_BINARY ?? join(PROJECT, "../../target/debug/artifact-pdp"));

export interface Policy {
  users: Record<string, object>;
  roles?: Record<string, object>;
}

/** A user or role with these actions in these repositories. */
export function grants(actions: Record<string, string[]>): object {
  return { permissions: { adapter_basic_permissions: actions } };
}

/** The real artifact-pdp, on a port that it keeps across restarts. */
export class Service {
  #program?: Program;

  private constructor(
    private readonly sandbox: Sandbox,
    readonly port: number,
  ) {}

  static async prepare(sandbox: Sandbox, policy: Policy): Promise<Service> {
    const service = new Service(sandbox, await freePort());
    service.setPolicy(policy);
    return service;
  }

  get address(): string {
    return `127.0.0.1:${this.port}`;
  }

  get program(): Program {
    if (!this.#program) throw new Error("the service has not been started");
    return this.#program;
  }

  setPolicy(policy: Policy): void {
    this.sandbox.write("policy/bundle.yaml", policy);
  }

  /** `program.stdout` is the decision log. */
  async start(...flags: string[]): Promise<void> {
    const args = ["serve", "--policy", "policy/bundle.yaml", "--listen", this.address, "--decision-log", "-"];
    this.#program = this.sandbox.run(BINARY, [...args, ...flags]);
    await this.#program.printed(new RegExp(this.address));
  }
}
