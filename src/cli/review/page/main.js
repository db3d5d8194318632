// The header, the tabs and the search box.

function drawHeader() {
  const { logs, revision, warnings } = review;
  const skipped = Object.values(logs?.lines_skipped ?? {}).reduce((sum, lines) => sum + lines, 0);
  const evidence = logs
    ? [`${counted(logs.lines_used, "decision")} from `, day(logs.from), " to ", day(logs.until), ` (UTC), with ${counted(skipped, "line")} skipped.`]
    : ["No logs were given, so use is not shown."];
  byId("scope").append("Policy revision ", element("code", "", revision), ". ", ...evidence);
  byId("warnings").append(...warnings.map((text) => element("p", "warning", `Warning: ${text}.`)));

  const [users, roles] = [review.users.filter(isActive), review.roles.filter(isActive)];
  const memberships = users.flatMap((user) => user.roles).filter(({ via }) => via === "listed");
  const grants = [...users, ...roles].flatMap((holder) => holder.grants);
  /** @type {(title: string, verb: string, granted: number, used: number) => HTMLElement} */
  const total = (title, verb, granted, used) => {
    const share = hasLogs ? [element("span", "share", bar({ granted, used }), verb)] : [];
    return element("div", "card", element("strong", "", figure(granted)), ` ${title}`, ...share);
  };
  byId("figures").append(
    total("enabled users", "seen", users.length, users.filter((user) => user.last_seen !== null).length),
    total("enabled roles", "used", roles.length, roles.filter(isUsed).length),
    total("memberships", "used", memberships.length, memberships.filter(isUsed).length),
    total("grants", "used", grants.length, grants.filter(isUsed).length),
  );
}

function start() {
  const searchBox = /** @type {HTMLInputElement} */ (byId("search"));
  const views = [
    { title: "Needs attention", view: attentionView },
    { title: "Users", view: usersView },
    { title: "Roles", view: rolesView },
    ...(hasLogs ? [{ title: "Top denials", view: denialsView }] : []),
  ];
  const note = "Search matches names as written. To find wider grants, search for * or all_permission.";
  const searchNote = element("p", "quiet", note);
  let current = 0;
  const tabs = views.map(({ title, view }, at) => {
    const size = element("span", "size");
    const choose = () => {
      current = at;
      draw();
    };
    return { view, size, order: { title: "", direction: 1 }, control: button("", choose, title, " ", size) };
  });
  function draw() {
    const search = searchFor(searchBox.value);
    tabs.forEach(({ view, size, order, control }, at) => {
      const found = view(search);
      size.textContent = figure(found.size);
      control.ariaCurrent = at === current ? "page" : null;
      if (at === current) byId("view").replaceChildren(search.isEmpty ? "" : searchNote, ...found.draw(order));
    });
  }
  byId("tabs").append(...tabs.map(({ control }) => control));
  searchBox.addEventListener("input", draw);
  drawHeader();
  draw();
}

start();
