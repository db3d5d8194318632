import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";

import { Npm } from "./support/npm";
import { Registry } from "./support/registry";
import { Sandbox } from "./support/sandbox";
import { grants, Service } from "./support/service";
import { until } from "./support/until";

const EVERYTHING = ["read", "write", "delete"];
const POLICY = {
  users: {
    anonymous: grants({ public: ["read"] }),
    admin: grants({ "*": EVERYTHING }),
    publisher: grants({ public: ["read", "write"] }),
    acme: grants({ acme: ["read", "write"] }),
    outsider: grants({ public: EVERYTHING }),
  },
  roles: { "default/htpasswd": grants({ members: ["read"] }) },
};
const REPOSITORIES = {
  "@acme/open-*": "public",
  "@acme/*": "acme",
  "@members/*": "members",
  "@*/*": "public",
  "lib-*": "public",
};

describe("with packages: wide open", () => {
  const sandbox = new Sandbox();
  let service: Service, registry: Registry, npm: Npm;
  let admin: string, publisher: string, acme: string, outsider: string;
  let web: { acme: string; outsider: string };

  before(async () => {
    service = await Service.prepare(sandbox, POLICY);
    await service.start();
    registry = await Registry.start(sandbox, {
      address: service.address,
      auth_type: "htpasswd",
      repositories: REPOSITORIES,
    });
    npm = new Npm(sandbox, registry);
    admin = await registry.signUp("admin");
    publisher = await registry.signUp("publisher");
    acme = await registry.signUp("acme");
    outsider = await registry.signUp("outsider");
    web = { acme: await registry.signInToWeb("acme"), outsider: await registry.signInToWeb("outsider") };
    await npm.succeeds(admin, "publish", npm.source("lib-open"));
    await npm.succeeds(acme, "publish", npm.source("@acme/secret"));
  });
  after(() => sandbox.remove());

  test("anyone installs a public package", async () => {
    const app = npm.source("app");
    await npm.succeeds(undefined, "install", "--prefix", app, "lib-open");
    assert.ok(existsSync(join(app, "node_modules/lib-open/package.json")));
  });

  test("publishing needs write", async () => {
    const source = npm.source("lib-new");
    await npm.failsWith(403, acme, "publish", source);
    assert.equal(await registry.status(undefined, "/lib-new", "PUT", {}), 401);
    assert.equal(await registry.status(admin, "/lib-new"), 404);
    await npm.succeeds(publisher, "publish", source);
    assert.deepEqual(await registry.versions(admin, "lib-new"), ["1.0.0"]);
  });

  test("a scope has its own grants: 401 with no credentials, 403 with the wrong user's", async () => {
    const install = ["install", "--prefix", npm.source("app"), "@acme/secret"];
    await npm.failsWith(401, undefined, ...install);
    await npm.failsWith(403, outsider, ...install);
    await npm.succeeds(acme, ...install);
    assert.deepEqual(await registry.statusOfEachHook(undefined, "@acme%2fsecret"), [401, 401, 401]);
    assert.deepEqual(await registry.statusOfEachHook(outsider, "@acme%2fsecret"), [403, 403, 403]);
  });

  test("every view of a package needs read", async () => {
    for (const [path, tokens] of [
      ["/@acme/secret/1.0.0", { acme, outsider }],
      ["/@acme/secret/-/secret-1.0.0.tgz", { acme, outsider }],
      ["/-/package/@acme%2fsecret/dist-tags", { acme, outsider }],
      ["/-/verdaccio/data/sidebar/@acme/secret", web],
      ["/-/verdaccio/data/package/readme/@acme/secret", web],
    ] as const) {
      const callers = [undefined, tokens.outsider, tokens.acme];
      const statuses = await Promise.all(callers.map((caller) => registry.status(caller, path)));
      assert.deepEqual(statuses, [401, 403, 200], path);
    }
  });

  test("a refusal challenges the client, and only the log says why", async () => {
    const reply = await registry.request(undefined, "/@acme%2fsecret");
    assert.match(reply.headers.get("www-authenticate") ?? "", /Basic/);
    assert.doesNotMatch(reply.text, /acme|REASON/);
    await registry.program.printed(/to an anonymous caller with 401: REASON_NO_MATCHING_GRANT in "acme"/);
  });

  test("the first pattern that matches wins", async () => {
    assert.equal(await registry.status(undefined, "/@acme%2fopen-source"), 404);
    assert.equal(await registry.status(undefined, "/@acme%2fclosed-source"), 401);
  });

  test("a package that matches no pattern is refused to everyone", async () => {
    assert.deepEqual(await registry.statusOfEachHook(admin, "unmapped"), [403, 403, 403]);
    assert.deepEqual(await registry.statusOfEachHook(undefined, "unmapped"), [401, 401, 401]);
  });

  test("another spelling of a private name does not fall to a public pattern", async () => {
    for (const name of ["@acme.%2fsecret", "@ac*me%2fsecret"]) {
      assert.deepEqual(await registry.statusOfEachHook(outsider, name), [403, 403, 403], name);
    }
  });

  test("auth_type selects the default role, for those who have signed in", async () => {
    assert.equal(await registry.status(await registry.signUp("newcomer"), "/@members%2fkit"), 404);
    assert.equal(await registry.status(undefined, "/@members%2fkit"), 401);
    await until("the decision is logged", () =>
      service.program.stdout.includes('"user":"newcomer","auth_type":"htpasswd"'),
    );
  });

  test("wrong credentials are not taken for none", async () => {
    const authorization = `Basic ${btoa("admin:wrong")}`;
    assert.equal((await fetch(`${registry.url}/lib-open`, { headers: { authorization } })).status, 401);
    assert.equal(await registry.status("stale-token", "/lib-open"), 401);
  });

  // The README lists this as a limit. Verdaccio tells the plug-in nothing of the bad token.
  test("a bad JWT is taken for no credentials", async (t) => {
    const own = new Sandbox();
    t.after(() => own.remove());
    const settings = { address: service.address, repositories: REPOSITORIES };
    const withJwt = await Registry.start(own, settings, { security: { api: { jwt: { sign: { expiresIn: "1h" } } } } });
    assert.equal(await withJwt.status("stale-token", "/lib-open"), 404);
    assert.equal(await withJwt.status("stale-token", "/@acme%2fsecret"), 401);
  });

  test("a user who signs up as anonymous gets nothing", async () => {
    const impostor = await registry.signUp("anonymous");
    assert.equal(await registry.status(impostor, "/lib-open"), 403);
    assert.equal(await registry.status(impostor, "/@members%2fkit"), 403);
  });

  test("unpublishing a version or a package needs delete", async () => {
    for (const version of ["1.0.0", "2.0.0"]) await npm.succeeds(publisher, "publish", npm.source("lib-old", version));
    await npm.failsWith(403, publisher, "unpublish", "lib-old@1.0.0");
    await npm.failsWith(403, publisher, "unpublish", "--force", "lib-old");
    assert.equal(await registry.status(publisher, "/lib-old/-/lib-old-1.0.0.tgz/-rev/1", "DELETE"), 403);
    assert.deepEqual(await registry.versions(admin, "lib-old"), ["1.0.0", "2.0.0"]);

    await npm.succeeds(admin, "unpublish", "lib-old@1.0.0");
    assert.deepEqual(await registry.versions(admin, "lib-old"), ["2.0.0"]);
    await npm.succeeds(admin, "unpublish", "--force", "lib-old");
    assert.equal(await registry.status(admin, "/lib-old"), 404);
  });

  test("deprecating and changing owners need delete, since the same request can drop versions", async () => {
    await npm.failsWith(403, publisher, "deprecate", "lib-open", "obsolete");
    await npm.succeeds(admin, "deprecate", "lib-open", "obsolete");
    const owners = { name: "lib-open", maintainers: [{ name: "publisher" }] };
    assert.equal(await registry.status(publisher, "/lib-open/-rev/1", "PUT", owners), 403);
  });

  test("tags and stars need write", async () => {
    const tag = "/-/package/lib-open/dist-tags/stable";
    for (const [path, method, body, success] of [
      [tag, "PUT", "1.0.0", 201],
      [tag, "DELETE", undefined, 201],
      ["/lib-open", "PUT", { users: { acme: true, publisher: true } }, 200],
    ] as const) {
      assert.equal(await registry.status(acme, path, method, body), 403);
      assert.equal(await registry.status(publisher, path, method, body), success);
    }
  });

  test("npm search shows only what the caller may read", async () => {
    const found = await npm.succeeds(outsider, "search", "--parseable", "widget");
    assert.match(found, /lib-open/);
    assert.doesNotMatch(found, /secret/);
    assert.match(await npm.succeeds(acme, "search", "--parseable", "widget"), /@acme\/secret/);
  });

  test("listings show only what the caller may read", async () => {
    for (const [path, tokens] of [
      ["/-/v1/search?text=widget", { acme, outsider }],
      ["/-/all", { acme, outsider }],
      ["/-/verdaccio/data/packages", web],
    ] as const) {
      assert.match((await registry.request(tokens.acme, path)).text, /@acme\/secret/, path);
      for (const caller of [undefined, tokens.outsider]) {
        const { text } = await registry.request(caller, path);
        assert.match(text, /lib-open/, path);
        assert.doesNotMatch(text, /secret/, path);
      }
    }
  });

  // Verdaccio replies without waiting for the answers, so whether an allowed hit appears is a race.
  test("the web UI's search box asks, and shows no refused package", async () => {
    await registry.signUp("searcher");
    const reply = await registry.request(await registry.signInToWeb("searcher"), "/-/verdaccio/data/search/secret");
    assert.equal(reply.status, 200);
    assert.doesNotMatch(reply.text, /secret/);
    await registry.program.printed(/refused read of "@acme\/secret" to "searcher"/);
  });

  // The README lists this as a limit. It fails if a later Verdaccio lifts it.
  test("Verdaccio names starred packages without asking", async () => {
    assert.equal(await registry.status(acme, "/@acme%2fsecret", "PUT", { users: { acme: true } }), 200);
    assert.match((await registry.request(undefined, "/-/_view/starredByUser?key=acme")).text, /@acme\/secret/);
  });
});
