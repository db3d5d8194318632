import { join } from "node:path";

import { type ChannelOptions, credentials, loadPackageDefinition, Metadata, status } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

import type { AuthorizeRequest } from "./gen/artifactpdp/v1/AuthorizeRequest";
import type { AuthorizeResponse__Output } from "./gen/artifactpdp/v1/AuthorizeResponse";
import type { PolicyServiceClient } from "./gen/artifactpdp/v1/PolicyService";
import type { ProtoGrpcType } from "./gen/policy";
import type { Secrets } from "./secrets";
import type { Settings } from "./settings";

const definition = loadSync(join(__dirname, "policy.proto"), { defaults: true, enums: String });
const { PolicyService } = (loadPackageDefinition(definition) as unknown as ProtoGrpcType).artifactpdp.v1;

const CONNECT_PATIENCE_MS = 5000;

// A call only reads, so retrying is safe. The waits are short because a listing asks many times.
const SERVICE_CONFIG = {
  loadBalancingConfig: [{ round_robin: {} }],
  methodConfig: [
    {
      name: [{ service: "artifactpdp.v1.PolicyService" }],
      retryPolicy: {
        maxAttempts: 3,
        initialBackoff: "0.01s",
        maxBackoff: "0.05s",
        backoffMultiplier: 2,
        retryableStatusCodes: ["UNAVAILABLE"],
      },
    },
  ],
};

const OPTIONS: ChannelOptions = {
  "grpc.service_config": JSON.stringify(SERVICE_CONFIG),
  "grpc.service_config_disable_resolution": 1,
  // By default a long outage is followed by up to two minutes of refusals.
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 1000,
  "grpc.dns_min_time_between_resolutions_ms": 1000,
  "grpc.keepalive_time_ms": 10_000,
  "grpc.keepalive_timeout_ms": 5000,
  "grpc.keepalive_permit_without_calls": 1,
  // A replacement channel must not inherit a stalled connection.
  "grpc.use_local_subchannel_pool": 1,
  // `http_proxy` is there for Verdaccio's uplinks. That proxy must not see the token or answer for the service.
  "grpc.enable_http_proxy": 0,
};

/** One gRPC channel to the service, with one set of secrets. */
export class Channel {
  readonly #client: PolicyServiceClient;
  readonly #deadlineMs: number;
  readonly #openedAt = performance.now();
  #unanswered = false;

  constructor(
    { address, deadlineMs, tls }: Settings,
    readonly secrets: Secrets,
  ) {
    // Without `rejectUnauthorized`, NODE_TLS_REJECT_UNAUTHORIZED=0 would turn off Node's own check.
    const transport = tls
      ? credentials.createSsl(secrets.ca, secrets.key, secrets.cert, { rejectUnauthorized: true })
      : credentials.createInsecure();
    const naming = tls?.serverName ? { "grpc.ssl_target_name_override": tls.serverName } : {};
    this.#client = new PolicyService(`dns:///${address}`, transport, { ...OPTIONS, ...naming });
    this.#deadlineMs = deadlineMs;
    // Connects now, so that the first request does not wait for it.
    this.#client.getChannel().getConnectivityState(true);
  }

  /** Whether the channel has had time to connect, and yet its latest call did not get through. */
  get stalled(): boolean {
    return this.#unanswered && performance.now() - this.#openedAt > CONNECT_PATIENCE_MS;
  }

  authorize(request: AuthorizeRequest): Promise<AuthorizeResponse__Output> {
    // gRPC's call credentials work only with TLS, so the token goes as plain metadata.
    const metadata = new Metadata();
    if (this.secrets.token !== undefined) metadata.set("authorization", `Bearer ${this.secrets.token}`);
    return new Promise((resolve, reject) => {
      this.#client.authorize(request, metadata, { deadline: Date.now() + this.#deadlineMs }, (error, reply) => {
        this.#unanswered = error?.code === status.DEADLINE_EXCEEDED || error?.code === status.UNAVAILABLE;
        if (!error && reply) resolve(reply);
        else reject(error ?? new Error("the service sent no reply"));
      });
    });
  }

  /** Closes once the calls in flight have had their time. */
  retire(): void {
    setTimeout(() => this.#client.close(), this.#deadlineMs).unref();
  }
}
