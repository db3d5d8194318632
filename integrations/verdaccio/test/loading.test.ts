import assert from "node:assert/strict";
import { cpSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { test, type TestContext } from "node:test";

import { INSTALLED, Registry } from "./support/registry";
import { Sandbox } from "./support/sandbox";
import { grants, Service } from "./support/service";

// The service allows everything, so a refusal here comes from how the plug-in was set up.
async function prepare(t: TestContext) {
  const sandbox = new Sandbox();
  t.after(() => sandbox.remove());
  const service = await Service.prepare(sandbox, { users: { anonymous: grants({ npm: ["*"] }) } });
  await service.start();
  mkdirSync(join(sandbox.folder, "plugins"));
  return { sandbox, settings: { address: service.address, repositories: { "**": "npm" } } };
}

test("a misspelt setting refuses everything", async (t) => {
  const { sandbox, settings } = await prepare(t);
  const registry = await Registry.start(sandbox, { ...settings, tsl: {} });
  await registry.program.printed(/refusing every request: auth.artifact-pdp has no setting "tsl"/);
  assert.deepEqual(await registry.statusOfEachHook(undefined, "lib"), [503, 503, 503]);
});

test("an empty section refuses everything", async (t) => {
  const { sandbox } = await prepare(t);
  const registry = await Registry.start(sandbox, null);
  assert.deepEqual(await registry.statusOfEachHook(undefined, "lib"), [503, 503, 503]);
});

test("an installation that lacks its dependencies refuses everything", async (t) => {
  const { sandbox, settings } = await prepare(t);
  for (const part of ["package.json", "dist"]) {
    const path = join("verdaccio-artifact-pdp", part);
    cpSync(join(INSTALLED, path), join(sandbox.folder, "plugins", path), { recursive: true });
  }
  const registry = await Registry.start(sandbox, settings, { plugins: "../plugins" });
  await registry.program.printed(/refusing every request: Cannot find module/);
  assert.deepEqual(await registry.statusOfEachHook(undefined, "lib"), [503, 503, 503]);
});

test("packages: with no grants refuses if the plug-in is missing, and is no obstacle otherwise", async (t) => {
  const { sandbox, settings } = await prepare(t);
  const packages = { "**": {} };
  const missing = await Registry.start(sandbox, settings, { packages, plugins: "../plugins" });
  assert.deepEqual(await missing.statusOfEachHook(undefined, "lib"), [401, 401, 401]);
  await missing.program.kill();

  const present = await Registry.start(sandbox, settings, { packages });
  assert.equal(await present.status(undefined, "/lib"), 404);
  assert.doesNotMatch(present.program.output, /remove the grants/);
});

test("grants in packages: draw a warning", async (t) => {
  const { sandbox, settings } = await prepare(t);
  const registry = await Registry.start(sandbox, settings);
  await registry.program.printed(/remove the grants of "\*\*" in packages/);
});
