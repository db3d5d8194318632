// The page that the real program prints, opened from a file in a real Chromium.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const EXAMPLE = ["examples/evidence/policy.yaml", "examples/evidence/decisions.jsonl"];
const folder = mkdtempSync(join(tmpdir(), "review-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

function save(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** The test fails if the page has an error, breaks its security policy or loads anything. */
async function open(context, policy, ...logs) {
  const command = ["review", "--format", "html", "--policy", policy, ...logs];
  const html = execFileSync(process.env.PDP_BINARY, command, { maxBuffer: 2 ** 28, stdio: "pipe" });
  const url = pathToFileURL(save("review.html", html)).href;
  const page = await browser.newPage({ viewport: { width: 1320, height: 1000 }, offline: true });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.url() !== url && faults.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

const choose = (page, tab) => page.locator("#tabs button", { hasText: tab }).click();
const press = (within, name) => within.getByRole("button", { name, exact: true }).first().click();
const firstColumn = (page) => page.locator("#view td:first-child").allTextContents();
const rowsIn = (within) => within.locator("tbody tr").evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent).join("|")));

test("it opens on what needs attention, beside granted against used", async (context) => {
  const page = await open(context, ...EXAMPLE);
  const titles = await page.locator(".concern h2").allTextContents();
  assert.deepEqual(titles.slice(0, 2), ["Anyone can make changes", "Holds everything"]);
  const dormant = page.locator(".concern", { hasText: "Dormant users" });
  assert.deepEqual(await dormant.locator(".link").allTextContents(), ["migration-job", "old-ci"]);

  const bar = page.locator(".bars .name:has-text('operators') + .bar");
  assert.equal(await bar.textContent(), "2 of 11");
  const [used, granted] = await Promise.all([".used", ".granted"].map((part) => bar.locator(part).boundingBox()));
  assert.ok(Math.abs(used.width / granted.width - 2 / 11) < 0.01);
  if (process.env.PICTURE) await page.screenshot({ path: process.env.PICTURE });
});

test("search finds users by what their roles grant, and sorting outlives it", async (context) => {
  const page = await open(context, ...EXAMPLE);
  await choose(page, "Users");
  await press(page, "User");
  await page.locator("th button").first().click();
  await page.fill("#search", "Maven-Releases");
  assert.deepEqual(await firstColumn(page), ["web-dev", "old-ci", "ci-bot"]);
  await page.fill("#search", "");
  await press(page, "Grants");
  assert.equal((await firstColumn(page)).at(-1), "operator");
  await page.fill("#search", "no such thing");
  assert.equal(await page.textContent("#view .card"), "Nothing here matches.");
});

test("a user's details show its own use of each grant, and lead to the role", async (context) => {
  const page = await open(context, ...EXAMPLE);
  await choose(page, "Users");
  await press(page, "web-dev");
  const details = page.locator("dialog");
  const rows = (await rowsIn(details)).join("\n");
  assert.match(rows, /^developers\|write\|npm-internal\|\|adapter_basic_permissions\|6\|2026-/m);
  assert.match(rows, /^developers\|write\|maven-snapshots\|.*\|unused\|not in the logs$/m);
  await press(details, "releasers");
  assert.ok((await rowsIn(details)).includes("old-ci|listed|unused|not in the logs"));
  await page.keyboard.press("Escape");
  await choose(page, "Top denials");
  assert.deepEqual(await firstColumn(page), ["contractor", "anonymous", "api-dev"]);
});

test("without logs it claims nothing about use", async (context) => {
  const page = await open(context, EXAMPLE[0]);
  for (const tab of ["Needs attention", "Users", "Roles"]) {
    await choose(page, tab);
    assert.doesNotMatch(await page.innerText("body"), /unused|dormant|not in the logs|denials/i);
  }
});

test("names stay text", async (context) => {
  const names = ["</script><img src=x onerror=alert(1)>", "<!--<script>", "__proto__", "{script}", "a\u202eb"];
  const each = (value) => Object.fromEntries(names.map((name) => [name, value(name)]));
  const policy = {
    users: each((name) => ({ roles: [name] })),
    roles: each((name) => ({ permissions: { docker_repository_permissions: { [name]: { "*": ["pull"] } } } })),
  };
  const page = await open(context, save("names.json", JSON.stringify(policy)), EXAMPLE[1]);
  for (const tab of ["Needs attention", "Users", "Roles"]) {
    await choose(page, tab);
    const text = await page.innerText("#view");
    for (const name of names) assert.ok(text.includes(name.replace("\u202e", "\\u{202e}")), `${name} in ${tab}`);
    assert.ok(!text.includes("\u202e"));
  }
  await press(page, names[0]);
  assert.ok((await rowsIn(page.locator("dialog")))[0].startsWith(`pull|${names[0]}|`));
  assert.equal(await page.locator("img").count(), 0);
});

test("with 10,000 users it draws a page of them, and still searches and sorts them all", async (context) => {
  const numbered = (size, prefix, value) => Object.fromEntries(Array.from({ length: size }, (_, at) => [prefix + at, value(at)]));
  const policy = {
    users: numbered(10_000, "user-", (at) => ({ roles: [0, 1, 2].map((step) => `role-${(at + step * 7) % 500}`) })),
    roles: numbered(500, "role-", (at) => ({ permissions: { adapter_basic_permissions: numbered(20, `repo-${at}-`, () => ["read", "write"]) } })),
  };
  const page = await open(context, save("large.json", JSON.stringify(policy)), EXAMPLE[1]);
  for (const tab of ["Needs attention", "Roles", "Users"]) {
    await choose(page, tab);
    assert.ok((await page.locator("*").count()) < 5000, tab);
  }
  await page.locator("th button").first().click();
  await page.locator("th button").first().click();
  assert.equal((await firstColumn(page))[0], "user-9999");
  await press(page, "Show more");
  assert.equal((await firstColumn(page)).length, 300);
  await page.fill("#search", "user-7777");
  assert.deepEqual(await firstColumn(page), ["user-7777"]);
});
