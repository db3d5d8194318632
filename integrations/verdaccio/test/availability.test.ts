import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { after, before, describe, test } from "node:test";

import { Npm } from "./support/npm";
import { Registry } from "./support/registry";
import { Sandbox } from "./support/sandbox";
import { grants, Service } from "./support/service";
import { until } from "./support/until";

const READER = grants({ npm: ["read"] });
const POLICY = { users: { anonymous: READER, kim: grants({ npm: ["*"] }), lee: READER } };
const LISTINGS = ["/-/v1/search?text=widget", "/-/all", "/-/verdaccio/data/packages"];

describe("as the service changes", () => {
  const sandbox = new Sandbox();
  let service: Service, registry: Registry, npm: Npm, kim: string;
  const kimReads = (status: number) =>
    until(`a read gets ${status}`, async () => (await registry.status(kim, "/lib")) === status);
  const listingsShowPackage = () =>
    Promise.all(LISTINGS.map(async (path) => (await registry.request(undefined, path)).text.includes("a widget")));

  before(async () => {
    service = await Service.prepare(sandbox, POLICY);
    registry = await Registry.start(sandbox, { address: service.address, repositories: { "**": "npm" } });
    npm = new Npm(sandbox, registry);
    kim = await registry.signUp("kim");
  });
  after(() => sandbox.remove());

  test("Verdaccio can start first", async () => {
    assert.equal(await registry.status(kim, "/lib"), 503);
    await service.start();
    await kimReads(404);
    await npm.succeeds(kim, "publish", npm.source("lib"));
  });

  test("a revocation stops a busy user's next requests, and nobody else's", async () => {
    const lee = await registry.signUp("lee");
    const seen: number[][] = [[], [], [], []];
    const count = (statuses: number[], wanted: number) => statuses.filter((status) => status === wanted).length;
    const busy = seen.map((statuses) =>
      until("a client has been refused 20 times", async () => {
        statuses.push(await registry.status(lee, "/lib"));
        return count(statuses, 403) === 20;
      }),
    );
    await until("every client is at work", () => seen.every((statuses) => count(statuses, 200) >= 5));
    service.setPolicy({ users: { ...POLICY.users, lee: { enabled: false } } });
    await Promise.all(busy);

    for (const statuses of seen) assert.match(statuses.join(" "), /^(200 )+403( 403)*$/);
    await npm.failsWith(403, lee, "view", "lib");
    assert.equal(await registry.status(kim, "/lib"), 200);
  });

  test("everything is refused while the service is down, and works when it is back", async () => {
    await service.program.kill();
    for (const caller of [undefined, kim])
      assert.deepEqual(await registry.statusOfEachHook(caller, "lib"), [503, 503, 503]);
    await npm.failsWith(503, kim, "install", "--prefix", npm.source("app"), "lib");
    assert.deepEqual(await listingsShowPackage(), [false, false, false]);
    await registry.program.printed(/refused delete of "lib" to "kim" with 503: 14 UNAVAILABLE/);

    await service.start();
    await kimReads(200);
    assert.deepEqual(await listingsShowPackage(), [true, true, true]);
    await npm.succeeds(kim, "install", "--prefix", npm.source("app"), "lib");
  });

  test("a service that hangs is given up on at the deadline", async () => {
    service.program.child.kill("SIGSTOP");
    await kimReads(503);
    await registry.program.printed(/DEADLINE_EXCEEDED/);
    service.program.child.kill("SIGCONT");
    await kimReads(200);
  });

  test("a connection that never finishes its handshake is abandoned", async (t) => {
    await service.program.kill();
    const held: Socket[] = [];
    const silent = createServer((socket) => held.push(socket)).listen(service.port, "127.0.0.1");
    t.after(() => held.forEach((socket) => socket.destroy()));
    await once(silent, "listening");
    await until(
      "the plug-in has connected",
      async () => (await registry.status(kim, "/lib")) === 503 && held.length > 0,
    );
    // This frees the port and leaves the accepted connections open.
    silent.close();
    await service.start();
    await kimReads(200);
  });

  test("no request fails when the service retires its connections", async () => {
    await service.program.kill();
    await service.start("--max-connection-age", "200ms");
    await kimReads(200);
    await until("five connections have been used", async () => {
      const statuses = await Promise.all([kim, kim, undefined].map((caller) => registry.status(caller, "/lib")));
      assert.deepEqual(statuses, [200, 200, 200]);
      return new Set(service.program.stdout.match(/"address":"[^"]+"/g)).size >= 5;
    });
  });
});
