import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";

import { Npm } from "./support/npm";
import { HTPASSWD, INSTALLED, PASSWORD, Registry } from "./support/registry";
import { Sandbox } from "./support/sandbox";
import { grants, Service } from "./support/service";

const WRITER = grants({ npm: ["read", "write"] });
const PSEUDO_GROUPS = ["all", "$all", "@all", "$authenticated", "@authenticated", "$anonymous", "@anonymous"];
const ROLES = ["releasers", "ldap/builders", ...PSEUDO_GROUPS];
const POLICY = { users: { gone: { enabled: false } }, roles: Object.fromEntries(ROLES.map((role) => [role, WRITER])) };
const MEMBERS = { kim: ["releasers"], lee: ["builders"], gone: ["releasers"] };

function withDirectory(
  name: string,
  settings: object,
  tests: (started: () => { registry: Registry; npm: Npm }) => void,
): void {
  describe(name, () => {
    const sandbox = new Sandbox();
    let registry: Registry;
    before(async () => {
      const service = await Service.prepare(sandbox, POLICY);
      await service.start();
      sandbox.write("plugins/verdaccio-directory/package.json", { main: join(__dirname, "support/directory.js") });
      symlinkSync(join(INSTALLED, "verdaccio-artifact-pdp"), join(sandbox.folder, "plugins/verdaccio-artifact-pdp"));
      const auth = {
        "artifact-pdp": { address: service.address, repositories: { "**": "npm" }, ...settings },
        directory: { password: PASSWORD, members: MEMBERS },
        htpasswd: HTPASSWD,
      };
      registry = await Registry.start(sandbox, undefined, { auth, plugins: "../plugins" });
    });
    after(() => sandbox.remove());
    tests(() => ({ registry, npm: new Npm(sandbox, registry) }));
  });
}

withDirectory("by default", {}, (started) => {
  test("a group is not a role", async () => {
    const { registry } = started();
    assert.equal(await registry.status(await registry.signUp("kim"), "/lib"), 403);
  });
});

withDirectory("with groups_as_roles", { groups_as_roles: true }, (started) => {
  test("a group grants what its role does", async () => {
    const { registry, npm } = started();
    const kim = await registry.signUp("kim");
    await npm.succeeds(kim, "publish", npm.source("lib"));
    assert.deepEqual(await registry.versions(kim, "lib"), ["1.0.0"]);
  });

  test("a disabled user stays refused", async () => {
    const { registry } = started();
    assert.equal(await registry.status(await registry.signUp("gone"), "/lib"), 403);
  });

  test("a disabled user gets nothing under another spelling that the directory accepts", async () => {
    const { registry } = started();
    for (const name of ["Gone", "gone ", "\uff47one"]) {
      const authorization = `Basic ${Buffer.from(`${name}:${PASSWORD}`).toString("base64")}`;
      assert.equal((await fetch(`${registry.url}/lib`, { headers: { authorization } })).status, 403, name);
    }
  });

  test("a user named like a role does not get it", async () => {
    const { registry } = started();
    assert.equal(await registry.status(await registry.signUp("releasers"), "/lib"), 403);
  });

  test("pseudo-groups are not roles, even in the web UI's token", async () => {
    const { registry } = started();
    assert.equal(await registry.status(undefined, "/lib"), 401);
    assert.equal(await registry.status(await registry.signUp("lee"), "/lib"), 403);
    assert.equal(await registry.status(await registry.signInToWeb("lee"), "/-/verdaccio/data/sidebar/lib"), 403);
  });
});

withDirectory("with role_prefix", { groups_as_roles: true, role_prefix: "ldap/" }, (started) => {
  test("a group grants what its prefixed role does", async () => {
    const { registry } = started();
    assert.equal(await registry.status(await registry.signUp("lee"), "/lib"), 404);
  });

  test("a group cannot name a role outside the prefix", async () => {
    const { registry } = started();
    assert.equal(await registry.status(await registry.signUp("kim"), "/lib"), 403);
  });
});
