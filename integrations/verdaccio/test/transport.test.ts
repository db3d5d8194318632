import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test, type TestContext } from "node:test";

import { makeCertificate } from "./support/certificates";
import { Registry } from "./support/registry";
import { Sandbox } from "./support/sandbox";
import { grants, Service } from "./support/service";
import { until } from "./support/until";

// The registry is empty, so a read that is allowed finds nothing.
const ALLOWED = 404;
const SERVER_TLS = ["--tls-cert", "pdp.test.crt", "--tls-key", "pdp.test.key"];

async function prepare(t: TestContext) {
  const sandbox = new Sandbox();
  t.after(() => sandbox.remove());
  const service = await Service.prepare(sandbox, { users: { anonymous: grants({ npm: ["read"] }) } });
  const startRegistry = (settings: object, env = {}) =>
    Registry.start(sandbox, { address: service.address, repositories: { "**": "npm" }, ...settings }, {}, env);
  makeCertificate(sandbox, "ca");
  makeCertificate(sandbox, "pdp.test", "ca");
  return { sandbox, service, startRegistry };
}

function readGets(registry: Registry, status: number): Promise<void> {
  return until(`a read gets ${status}`, async () => (await registry.status(undefined, "/lib")) === status);
}

test("a token works without TLS, follows its file, and is never logged", async (t) => {
  const { sandbox, service, startRegistry } = await prepare(t);
  const [right, wrong] = [randomUUID(), randomUUID()];
  await service.start("--token-file", sandbox.write("tokens", right));
  const registry = await startRegistry({ token_file: "token" });
  assert.equal(await registry.status(undefined, "/lib"), 503);
  await registry.program.printed(/token_file cannot be used: ENOENT/);

  sandbox.write("verdaccio/token", wrong);
  await until("the service turns the token down", async () => {
    assert.equal(await registry.status(undefined, "/lib"), 503);
    return registry.program.output.includes("UNAUTHENTICATED");
  });

  sandbox.write("verdaccio/token", `# Rotated.\r\n\r\n${right}\r\n${wrong}\r\n`);
  await readGets(registry, ALLOWED);

  sandbox.write("verdaccio/token", `${right}é`);
  await registry.program.printed(/keeping the last good credentials: token_file/);
  assert.equal(await registry.status(undefined, "/lib"), ALLOWED);
  assert.doesNotMatch(registry.program.output, new RegExp(`${right}|${wrong}`));
});

test("TLS works with a client certificate and a token, and a renewal needs no restart", async (t) => {
  const { sandbox, service, startRegistry } = await prepare(t);
  const useCertificate = (name: string) => {
    for (const part of ["crt", "key"])
      sandbox.write(`client.${part}`, readFileSync(join(sandbox.folder, `${name}.${part}`)));
  };
  makeCertificate(sandbox, "other-ca");
  makeCertificate(sandbox, "stranger.test", "other-ca");
  makeCertificate(sandbox, "registry.test", "ca");
  useCertificate("stranger.test");
  await service.start(...SERVER_TLS, "--tls-client-ca", "ca.crt", "--token-file", sandbox.write("token", randomUUID()));
  const tls = { ca: "../ca.crt", cert: "../client.crt", key: "../client.key", server_name: "pdp.test" };
  const registry = await startRegistry({ tls, token_file: "../token" });
  assert.equal(await registry.status(undefined, "/lib"), 503);

  useCertificate("registry.test");
  await readGets(registry, ALLOWED);
  await service.program.printed(/"certificate":"registry.test","token_line":1/);

  sandbox.write("client.key", readFileSync(join(sandbox.folder, "stranger.test.key")));
  await registry.program.printed(/keeping the last good credentials: tls.key/);
  assert.equal(await registry.status(undefined, "/lib"), ALLOWED);
});

test("only the named server is believed, even with Node's checks turned off", async (t) => {
  const { sandbox, service, startRegistry } = await prepare(t);
  makeCertificate(sandbox, "other.test", "ca");
  await service.start("--tls-cert", "other.test.crt", "--tls-key", "other.test.key");
  const registry = await startRegistry(
    { tls: { ca: "../ca.crt", server_name: "pdp.test" } },
    { NODE_TLS_REJECT_UNAUTHORIZED: "0" },
  );
  const refusesBecause = (cause: RegExp) =>
    until(`the log has ${String(cause)}`, async () => {
      assert.equal(await registry.status(undefined, "/lib"), 503);
      return cause.test(registry.program.output);
    });
  await refusesBecause(/not in the cert's altnames/);

  await service.program.kill();
  await service.start();
  await refusesBecause(/wrong version number|before secure TLS connection/);

  await service.program.kill();
  makeCertificate(sandbox, "other-ca");
  makeCertificate(sandbox, "pdp.test", "other-ca");
  await service.start(...SERVER_TLS);
  await refusesBecause(/unable to verify/);

  sandbox.write("ca.crt", readFileSync(join(sandbox.folder, "other-ca.crt")));
  await readGets(registry, ALLOWED);
});

test("the proxy for uplinks is not used for the service", async (t) => {
  const { service, startRegistry } = await prepare(t);
  await service.start();
  // The service is no HTTP proxy, so a call sent through it would fail.
  const registry = await startRegistry({}, { http_proxy: `http://${service.address}` });
  assert.equal(await registry.status(undefined, "/lib"), ALLOWED);
});
