import assert from "node:assert/strict";
import { test } from "node:test";

import { readSettings } from "../src/settings";

const LEAST = { address: "localhost:50051", repositories: { "**": "npm" } };
const read = (fields: object) => readSettings({ "artifact-pdp": { ...LEAST, ...fields } }, "/etc/verdaccio");

test("an address and one pattern are enough", () => {
  const { deadlineMs, tls, tokenFile, authType, rolePrefix } = read({});
  assert.deepEqual([deadlineMs, tls, tokenFile, authType, rolePrefix], [2000, undefined, undefined, "", undefined]);
});

test("optional settings are read, with paths from the configuration's folder", () => {
  const settings = read({ address: "[::1]:1", deadline_ms: 5, token_file: "token", tls: { ca: "/ca.crt" } });
  assert.deepEqual(
    [settings.address, settings.deadlineMs, settings.tokenFile, settings.tls?.ca],
    ["[::1]:1", 5, "/etc/verdaccio/token", "/ca.crt"],
  );
  assert.ok(read({ tls: {} }).tls);
  assert.equal(read({ lowercase_users: false }).lowercaseUsers, false);
});

test("a setting that is blank or malformed is an error that names it", () => {
  const mistakes: Record<string, unknown[]> = {
    address: [undefined, null, 50051, "localhost", "https://localhost:1", "localhost:0", "localhost:65536"],
    deadline_ms: [null, 0, 1.5, "2s", 60_001],
    tls: [null, true, false, [], { cert: "a" }, { key: "a" }, { ca: null }, { servername: "a" }],
    token_file: [null, ""],
    auth_type: [null, 1, "é".repeat(513)],
    repositories: [undefined, {}, [], "npm", { "": "npm" }],
    lowercase_users: [null, "false", 0],
    groups_as_roles: [null, "false", 1],
    role_prefix: ["ldap/"],
  };
  for (const [name, values] of Object.entries(mistakes)) {
    for (const value of values)
      assert.throws(() => read({ [name]: value }), new RegExp(name), `${name}: ${JSON.stringify(value)}`);
  }
  assert.throws(() => read({ repositories: { "**": null } }), /repository of "\*\*"/);
  assert.throws(() => read({ groups_as_roles: true, role_prefix: null }), /role_prefix/);
});

test("only htpasswd may come earlier in the chain", () => {
  assert.throws(() => readSettings({ ldap: {}, "artifact-pdp": LEAST }, "/"), /must come before "ldap"/);
  assert.equal(readSettings({ htpasswd: {}, "artifact-pdp": LEAST, ldap: {} }, "/").address, LEAST.address);
});

test("patterns mean what they do in packages:", () => {
  const names = ["lib", "@acme/lib", "@other/lib"];
  for (const [glob, expected] of Object.entries({
    "**": names,
    "*": ["lib"],
    "@*/*": ["@acme/lib", "@other/lib"],
    "@{acme,x}/*": ["@acme/lib"],
    "!@acme/*": ["lib", "@other/lib"],
    "@ACME/*": [],
  })) {
    const [rule] = read({ repositories: { [glob]: "npm" } }).repositories;
    assert.deepEqual(
      names.filter((name) => rule?.pattern.test(name)),
      expected,
      glob,
    );
  }
});
