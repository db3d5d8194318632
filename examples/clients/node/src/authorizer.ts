import { join } from "node:path";

import { type ChannelCredentials, loadPackageDefinition, type requestCallback } from "@grpc/grpc-js";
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

function call<Reply>(start: (options: { deadline: number }, done: requestCallback<Reply>) => void): Promise<Reply> {
  return new Promise((resolve, reject) => {
    start({ deadline: Date.now() + DEADLINE_MS }, (error, reply) => (error ? reject(error) : resolve(reply!)));
  });
}

/** Asks the policy service. Make one, and share it between requests. */
export class Authorizer {
  readonly #client: PolicyServiceClient;

  constructor(target: string, credentials: ChannelCredentials) {
    const options = { "grpc.service_config": JSON.stringify(SERVICE_CONFIG) };
    this.#client = new schema.artifactpdp.v1.PolicyService(target, credentials, options);
  }

  /** Whether to let a request through. Any error is a refusal. Await it: a promise is truthy. */
  async allowed(subject: Subject, resource: Resource, action: string): Promise<boolean> {
    try {
      const reply = await call<AuthorizeResponse__Output>((options, done) =>
        this.#client.authorize({ subject, resource, action }, options, done),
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
      const page = await call<ListPermissionsResponse__Output>((options, done) =>
        this.#client.listPermissions({ subject, pageSize, pageToken }, options, done),
      );
      permissions.push(...page.permissions);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return permissions;
  }

  close(): void {
    this.#client.close();
  }
}
