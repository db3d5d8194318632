import assert from "node:assert/strict";
import { test } from "node:test";

import { Log } from "../src/log";
import { isPlainName } from "../src/package-name";
import { subjectOf } from "../src/subject";

const WITH_ROLES = { authType: "ldap", lowercaseUsers: false, rolePrefix: "" };

test("ordinary package names are plain", () => {
  for (const name of [
    "a",
    "JSONStream",
    "lodash.get",
    "@types/node",
    "@a.b/c_d-e",
    "console",
    "@con/lib",
    "a".repeat(255),
  ]) {
    assert.ok(isPlainName(name), name);
  }
});

test("names that storage would change or misplace are not plain", () => {
  const altered = ["lib.", "lib ", "l*ib", "lib\n", "@acme./lib", "con", "NUL.js", "@acme/aux", "a".repeat(256)];
  const misshapen = [
    "",
    "..",
    "@acme",
    "@acme/",
    "@acme/lib/",
    "@acme//lib",
    "@acme/lib/..",
    "xacme/lib",
    undefined,
    1,
  ];
  for (const name of [...altered, ...misshapen]) assert.ok(!isPlainName(name), JSON.stringify(name));
});

test("roles are the real groups, less the user's name and pseudo-groups", () => {
  const user = {
    name: "Kim",
    real_groups: ["Kim", "kim", "$all", "@authenticated", "all", "", 7, "ops", "ops", "allies"],
  };
  assert.deepEqual(subjectOf(user, WITH_ROLES), { user: "Kim", authType: "ldap", roles: ["ops", "allies"] });
  assert.deepEqual(subjectOf(user, { ...WITH_ROLES, rolePrefix: "ldap/" }).roles, ["ldap/ops", "ldap/allies"]);
  assert.deepEqual(subjectOf(user, { ...WITH_ROLES, rolePrefix: undefined }).roles, []);
  assert.deepEqual(subjectOf({ name: "kim", real_groups: "ops" }, WITH_ROLES).roles, []);
});

test("a caller with no name has no auth type or roles", () => {
  assert.deepEqual(subjectOf({ real_groups: ["ops"] }, WITH_ROLES), {});
});

test("a user name that is empty or not text is refused", () => {
  for (const name of ["", null, 7, ["admin"]]) assert.throws(() => subjectOf({ name }, WITH_ROLES), { status: 401 });
});

test("lowercase_users leaves each name one spelling", () => {
  const settings = { ...WITH_ROLES, lowercaseUsers: true };
  for (const name of ["kim", "kim_2.lee-x@example.org"]) assert.equal(subjectOf({ name }, settings).user, name);
  for (const name of ["Kim", " kim", "kim\n", "\u212aim", "ki\u00adm"]) {
    assert.throws(() => subjectOf({ name }, settings), { status: 403 }, name);
  }
});

test("a name stays text in the log", () => {
  const lines: unknown[] = [];
  const record = (...line: unknown[]) => lines.push(line);
  new Log({ info: record, warn: record, error: record }).write("info", "é\n\u001b[2J\u009b\u2028\u202e@{x}");
  assert.deepEqual(lines, [[{ text: "é\\u{a}\\u{1b}[2J\\u{9b}\\u{2028}\\u{202e}@{x}" }, "artifact-pdp: @{text}"]]);
});
