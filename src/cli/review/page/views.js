// One view for each tab. Each says how many things match the search, and draws them on demand.

/** @typedef {(search: Search) => {size: number, draw: (order: Order) => Content[]}} View */

const ITEMS_AT_FIRST = 6;
const BARS = 12;

/** @param {Concern} concern */
function concernCard({ severity, title, advice, items }) {
  /** @type {Column<Concern["items"][number]>[]} */
  const columns = [
    {
      title: "Who",
      key: (it) => it.name,
      cell: (it) => element("span", "", element("span", "quiet", `${it.holder} `), link(it.holder, it.name)),
    },
    { title: "What", key: (it) => it.details.join(), cell: (it) => element("span", "lines", it.details.join("\n")) },
  ];
  const heading = element("div", "heading", element("h2", "", title), figure(items.length), badge(severity, severity));
  const list = table(items, columns, { pageSize: ITEMS_AT_FIRST });
  return element("section", `card concern ${severity}`, heading, element("p", "quiet", advice), list);
}

/** @type {(title: string, kind: "user" | "role", holders: (User | Role)[]) => Content[]} */
function barChart(title, kind, holders) {
  const rows = holders.map((holder) => ({ name: holder.name, ...reachOf(holder) })).filter((it) => it.granted > 0);
  rows.sort((a, b) => b.granted - b.used - (a.granted - a.used));
  const shown = rows.slice(0, BARS);
  const most = Math.max(...shown.map((it) => it.granted));
  const bars = shown.flatMap((it) => [element("span", "name", link(kind, it.name)), bar(it, most)]);
  return shown.length > 0 ? [element("h3", "", title), element("div", "bars", ...bars)] : [];
}

/** @param {Search} search */
function grantedAgainstUsed(search) {
  const key = (/** @type {string} */ part, /** @type {string} */ text) => element("span", "", element("i", part), text);
  const most = hasLogs ? "most unused grants" : "most grants";
  return element(
    "aside",
    "card chart",
    element("h2", "", hasLogs ? "Granted against used" : "Granted"),
    hasLogs ? element("p", "legend", key("used", "Used"), key("granted", "Granted, not used")) : "",
    ...barChart(`Roles with the ${most}`, "role", review.roles.filter(search.role)),
    ...barChart(`Users with the ${most}`, "user", review.users.filter(search.user)),
    element("p", "quiet", "A grant is one action on one resource. A wildcard, or everything, counts as one."),
  );
}

/** @type {View} */
function attentionView(search) {
  const concerns = review.attention
    .map((it) => ({ ...it, items: it.items.filter(({ name, details }) => search.texts([name, ...details])) }))
    .filter(({ items }) => items.length > 0);
  const draw = () => {
    const none = element("p", "card", search.isEmpty ? "Nothing needs attention." : "Nothing here matches.");
    const cards = concerns.length > 0 ? concerns.map(concernCard) : [none];
    return [element("div", "overview", element("div", "", ...cards), grantedAgainstUsed(search))];
  };
  return { size: concerns.reduce((sum, { items }) => sum + items.length, 0), draw };
}

/** @type {<Row>(rows: Row[], columns: Column<Row>[]) => ReturnType<View>} */
const listing = (rows, columns) => ({
  size: rows.length,
  draw: (order) => [element("section", "card", rows.length > 0 ? table(rows, columns, { order }) : "Nothing here matches.")],
});

/** @type {Column<User | Role>[]} */
const reachColumns = [
  { title: "Notes", key: (it) => 2 * Number(reachOf(it).everything) + Number(reachOf(it).wildcard), cell: flags },
  { title: "Grants", key: (it) => reachOf(it).granted, cell: (it) => figure(reachOf(it).granted) },
  {
    title: "Used",
    needsLogs: true,
    key: (it) => reachOf(it).used / (reachOf(it).granted || 1),
    cell: (it) => (reachOf(it).granted > 0 ? bar(reachOf(it)) : ""),
  },
];

/** @param {User} user */
function roleLinks({ roles }) {
  const shown = roles.slice(0, ITEMS_AT_FIRST).map(({ name }) => link("role", name));
  const more = roles.length - shown.length;
  return element("span", "flags", ...shown, more > 0 ? `and ${figure(more)} more` : "");
}

/** @type {View} */
const usersView = (search) =>
  listing(review.users.filter(search.user), [
    { title: "User", key: (it) => it.name, cell: (it) => link("user", it.name) },
    { title: "Roles", key: (it) => it.roles[0]?.name ?? "", cell: roleLinks },
    ...reachColumns,
    { title: "Last seen", needsLogs: true, key: (it) => it.last_seen ?? "", cell: (it) => day(it.last_seen) },
  ]);

/** @type {View} */
const rolesView = (search) =>
  listing(review.roles.filter(search.role), [
    { title: "Role", key: (it) => it.name, cell: (it) => link("role", it.name) },
    { title: "Known members", key: (it) => it.members.length, cell: (it) => figure(it.members.length) },
    ...reachColumns,
    { title: "Last used", needsLogs: true, key: (it) => it.last_used ?? "", cell: (it) => day(it.last_used) },
  ]);

/** @type {View} */
function denialsView(search) {
  const rows = review.denials.map((it) => ({ ...it, ...it.resource, user: it.subject.user || "anonymous" }));
  return listing(
    rows.filter((it) => search.texts([it.user, it.action, it.repository, it.image, it.type])),
    [
      { title: "User", key: (it) => it.user, cell: (it) => link("user", it.user) },
      { title: "Signed in through", key: (it) => it.subject.auth_type, cell: (it) => named(it.subject.auth_type) },
      { title: "Action", key: (it) => it.action, cell: (it) => it.action },
      { title: "Repository", key: (it) => it.repository, cell: (it) => named(it.repository) },
      { title: "Image", key: (it) => it.image, cell: (it) => named(it.image) },
      { title: "Type", key: (it) => it.type, cell: (it) => element("span", "quiet", it.type) },
      { title: "Asked at", key: (it) => Number(it.gateway), cell: (it) => (it.gateway ? "gateway" : "gRPC") },
      { title: "Denials", key: (it) => it.count, cell: (it) => figure(it.count) },
      { title: "Last", key: (it) => it.last, cell: (it) => day(it.last) },
    ],
  );
}
