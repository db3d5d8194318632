import { join } from "node:path";

import { type ChannelCredentials, loadPackageDefinition, Metadata, type requestCallback, status } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

import type { AuthorizeResponse__Output } from "./gen/artifactpdp/v1/AuthorizeResponse";
import type { ListPermissionsResponse__Output } from "./gen/artifactpdp/v1/ListPermissionsResponse";
import type { Permission__Output } from "./gen/artifactpdp/v1/Permission";
import type { PolicyServiceClient } from "./gen/artifactpdp/v1/PolicyService";
import type { Resource } from "./gen/artifactpdp/v1/Resource";
import type { Subject } from "./gen/artifactpdp/v1/Subject";
import type { ProtoGrpcType } from "./gen/policy";

const SCHEMA = join(__dirname, "../../../../proto/artifactpdp/v1/policy.proto");
const DEADLINE_MS = 2000;
const CONNECT_PATIENCE_MS = 5000;

// Every call only reads, so retrying is safe.
const SERVICE_CONFIG = {
  loadBalancingConfig: [{ round_robin: {} }],
  methodConfig: [
    {
      name: [{ service: "artifactpdp.v1.PolicyService" }],
      retryPolicy: {
        maxAttempts: 4,
        initialBackoff: "0.05s",
        maxBackoff: "0.5s",
        backoffMultiplier: 2,
        retryableStatusCodes: ["UNAVAILABLE"],
      },
    },
  ],
};

const schema = loadPackageDefinition(loadSync(SCHEMA, { defaults: true })) as unknown as ProtoGrpcType;

const OPTIONS = {
  "grpc.service_config": JSON.stringify(SERVICE_CONFIG),
  // A new channel must not inherit a stalled connection.
  "grpc.use_local_subchannel_pool": 1,
};

/** Asks the policy service. Make one, and share it between requests. */
export class Authorizer {
  readonly #open: () => PolicyServiceClient;
  // gRPC's call credentials work only with TLS, so the token goes as plain metadata.
  readonly #metadata = new Metadata();
  #client: PolicyServiceClient;
  #replaceableAt = performance.now() + CONNECT_PATIENCE_MS;

  /** An empty token is not sent. */
  constructor(target: string, credentials: ChannelCredentials, token = "") {
    // gRPC's own check would put the token in its error.
    if (/[^ -~]/.test(token)) throw new Error("the token must be printable ASCII");
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
    this.#open = () => new schema.artifactpdp.v1.PolicyService(target, credentials, OPTIONS);
    this.#client = this.#open();
  }

  /** Whether to let a request through. Any error is a refusal. Await it: a promise is truthy. */
  async allowed(subject: Subject, resource: Resource, action: string): Promise<boolean> {
    try {
      const reply = await this.#call<AuthorizeResponse__Output>((options, done) =>
        this.#client.authorize({ subject, resource, action }, this.#metadata, options, done),
      );
      return reply.allowed;
    } catch (error) {
      console.error("refusing: the policy service failed:", String(error));
      return false;
    }
  }

  /** What a subject may do. Rejects with ABORTED if the policy changes meanwhile. */
  async permissions(subject: Subject, pageSize = 0): Promise<Permission__Output[]> {
    const permissions: Permission__Output[] = [];
    let pageToken = "";
    do {
      const page = await this.#call<ListPermissionsResponse__Output>((options, done) =>
        this.#client.listPermissions({ subject, pageSize, pageToken }, this.#metadata, options, done),
      );
      permissions.push(...page.permissions);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return permissions;
  }

  close(): void {
    this.#replaceableAt = Infinity;
    this.#client.close();
  }

  #call<Reply>(start: (options: { deadline: number }, done: requestCallback<Reply>) => void): Promise<Reply> {
    return new Promise((resolve, reject) => {
      start({ deadline: Date.now() + DEADLINE_MS }, (error, reply) => {
        if (error?.code === status.UNAVAILABLE || error?.code === status.DEADLINE_EXCEEDED) this.#replaceChannel();
        if (error) reject(error);
        else resolve(reply!);
      });
    });
  }

  // grpc-js waits for ever on a peer that never finishes the handshake.
  #replaceChannel(): void {
    if (performance.now() < this.#replaceableAt) return;
    this.#replaceableAt = performance.now() + CONNECT_PATIENCE_MS;
    const old = this.#client;
    this.#client = this.#open();
    // Its calls in flight get their time.
    setTimeout(() => old.close(), DEADLINE_MS).unref();
  }
}
