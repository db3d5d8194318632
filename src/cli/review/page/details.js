// Everything about one user or role, in a dialog.

/**
 * A name that opens its details, if the review has any.
 * @param {"user" | "role"} kind
 * @param {string} name
 * @returns {HTMLElement}
 */
function link(kind, name) {
  const holder = kind === "user" ? usersByName.get(name) : rolesByName.get(name);
  return holder ? button("link", () => showDetails(holder), named(name)) : named(name);
}

/** @param {User | Role} holder */
function flags(holder) {
  const { everything, wildcard } = reachOf(holder);
  const isUser = "roles" in holder;
  const found = [
    holder.state !== "enabled" && badge(holder.state.replace("_", " ")),
    everything && badge("everything", "high"),
    wildcard && badge("wildcard", "medium"),
    isUser && holder.name === "anonymous" && badge("no credentials", "medium"),
    isUser && holder.dormant && badge("dormant", "low"),
    !isUser && holder.default_for !== null && badge("default", "medium"),
    !isUser && hasLogs && isActive(holder) && !isUsed(holder) && badge("unused", "low"),
  ];
  return element("span", "flags", ...found.filter((flag) => flag !== false));
}

/** @type {Column<Grant>[]} */
const grantColumns = [
  { title: "Action", key: (it) => it.action, cell: (it) => (it.action === "*" ? badge("everything", "high") : it.action) },
  { title: "Repository", key: (it) => it.repository, cell: (it) => grantKey(it.repository) },
  { title: "Image", key: (it) => it.image, cell: (it) => grantKey(it.image) },
  { title: "Type", key: (it) => it.type, cell: (it) => element("span", "quiet", it.type) },
  ...useColumns,
];

/** @param {User} user */
function userDetails(user) {
  if (!isActive(user)) return [element("p", "", "This user is denied everything.")];
  /** @type {(Grant & {through?: Membership})[]} */
  const rows = [...user.grants];
  for (const { membership, role } of rolesInEffect(user)) {
    const used = new Map(membership.used_grants.map((it) => [it.grant, it]));
    role.grants.forEach((grant, at) => {
      rows.push({ ...grant, uses: 0, last_used: null, ...used.get(at), through: membership });
    });
  }
  /** @type {Column<(typeof rows)[number]>} */
  const source = {
    title: "Through",
    key: (it) => it.through?.name ?? "",
    cell: ({ through }) =>
      through
        ? element("span", "flags", link("role", through.name), through.via === "listed" ? "" : badge(through.via))
        : element("span", "quiet", "own grant"),
  };
  const idle = user.roles.filter(({ name }) => rolesByName.get(name)?.state !== "enabled");
  const idleNames = idle.map(({ name }) => printable(name)).join(", ");
  return [
    element("p", "quiet", ...(hasLogs ? ["Last seen: ", day(user.last_seen)] : [])),
    rows.length > 0 ? table(rows, [source, ...grantColumns]) : element("p", "", "It holds no grants."),
    element("p", "quiet", idleNames && `Listed roles that are disabled or not defined: ${idleNames}`),
  ];
}

/** @param {Role} role */
function roleDetails(role) {
  if (!isActive(role)) return [element("p", "", "This role grants nothing.")];
  const members = role.members.flatMap((user) => {
    const memberships = usersByName.get(user)?.roles ?? [];
    return memberships.filter((it) => it.name === role.name).map((it) => ({ ...it, user }));
  });
  /** @type {Column<(typeof members)[number]>[]} */
  const memberColumns = [
    { title: "Member", key: (it) => it.user, cell: (it) => link("user", it.user) },
    { title: "How", key: (it) => it.via, cell: (it) => it.via },
    ...useColumns,
  ];
  const audience = role.default_for === null ? [] : ["Every user who signs in through ", named(role.default_for), " has it."];
  return [
    element("p", "quiet", ...audience),
    role.grants.length > 0 ? table(role.grants, grantColumns) : element("p", "", "It holds no grants."),
    element("h3", "", counted(members.length, "known member")),
    members.length > 0 ? table(members, memberColumns) : "",
  ];
}

/** @param {User | Role} holder */
function showDetails(holder) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("details"));
  const isUser = "roles" in holder;
  const title = element("h2", "", element("span", "quiet", isUser ? "User " : "Role "), named(holder.name));
  const close = button("more", () => dialog.close(), "Close");
  const heading = element("div", "heading", title, flags(holder), close);
  dialog.replaceChildren(heading, ...(isUser ? userDetails(holder) : roleDetails(holder)));
  if (!dialog.open) dialog.showModal();
  close.focus();
}
