// The parts that every view is built from. Text only ever enters the page as text nodes.

/** @typedef {Node | string} Content */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {Content[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * Spells out characters that would hide or reorder text.
 * @param {string} text
 */
const printable = (text) =>
  text.replace(/(?! )[\p{C}\p{Z}]/gu, (character) => `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`);

/** @param {string} text */
const named = (text) => element("bdi", "", printable(text));

/** @param {number} value */
const figure = (value) => value.toLocaleString("en");

/** @type {(value: number, noun: string) => string} */
const counted = (value, noun) => `${figure(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @type {(text: string, tone?: string) => HTMLElement} */
const badge = (text, tone = "") => element("span", `badge ${tone}`, text);

/** @type {(className: string, onClick: () => void, ...label: Content[]) => HTMLButtonElement} */
function button(className, onClick, ...label) {
  const made = element("button", className, ...label);
  made.addEventListener("click", onClick);
  return made;
}

/** @param {string | null} time */
function day(time) {
  if (time === null) return element("span", "quiet", "not in the logs");
  return Object.assign(element("time", "", time.slice(0, 10)), { title: time, dateTime: time });
}

/** @param {string} name */
const grantKey = (name) => (name === "*" ? badge("* any", "medium") : named(name));

/**
 * What is used, within what is granted. `most` is what fills the whole width.
 * @type {(share: Share, most?: number) => HTMLElement}
 */
function bar({ granted, used }, most = granted) {
  const [usedPart, grantedPart] = [element("span", "used"), element("span", "granted")];
  usedPart.style.width = `${(100 * used) / (granted || 1)}%`;
  grantedPart.style.width = `${(100 * granted) / (most || 1)}%`;
  grantedPart.append(usedPart);
  const label = hasLogs ? `${figure(used)} of ${figure(granted)}` : figure(granted);
  return element("span", "bar", element("span", "track", grantedPart), element("span", "label", label));
}

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => string | number} key What it sorts by.
 * @property {(row: Row) => Content} cell
 * @property {boolean} [needsLogs]
 */

/** @typedef {{title: string, direction: number}} Order */

const collator = new Intl.Collator("en", { numeric: true });

/**
 * Draws a page of rows at a time, so that 10,000 are as quick as 100.
 * @template Row
 * @param {Row[]} rows
 * @param {Column<Row>[]} allColumns
 * @param {{order?: Order, pageSize?: number}} options `order` is changed in place, to outlive a search.
 */
function table(rows, allColumns, { order = { title: "", direction: 1 }, pageSize = 100 } = {}) {
  const columns = allColumns.filter((column) => hasLogs || !column.needsLogs);
  const [body, footer] = [element("tbody", ""), element("p", "footer")];
  let sorted = rows;

  /** @param {number} upTo */
  const show = (upTo) => {
    for (const row of sorted.slice(body.rows.length, upTo)) {
      body.append(element("tr", "", ...columns.map((column) => element("td", "", column.cell(row)))));
    }
    const shown = body.rows.length;
    const more = button("more", () => show(shown + 200), "Show more");
    footer.replaceChildren(...(shown < rows.length ? [`${figure(shown)} of ${figure(rows.length)}`, more] : []));
  };
  const sort = () => {
    const at = columns.findIndex((column) => column.title === order.title);
    const key = columns[at]?.key;
    if (key) {
      const keyed = rows.map((row) => ({ row, by: key(row) }));
      keyed.sort(({ by: a }, { by: b }) => {
        const difference = typeof a === "string" ? collator.compare(a, String(b)) : a - Number(b);
        return order.direction * difference;
      });
      sorted = keyed.map(({ row }) => row);
    }
    const direction = order.direction > 0 ? "ascending" : "descending";
    headings.forEach((heading, index) => (heading.ariaSort = index === at ? direction : null));
    body.replaceChildren();
    show(pageSize);
  };
  const headings = columns.map(({ title }) => {
    const choose = () => {
      Object.assign(order, { title, direction: order.title === title ? -order.direction : 1 });
      sort();
    };
    return element("th", "", button("", choose, title));
  });
  sort();
  const head = element("thead", "", element("tr", "", ...headings));
  return element("div", "table", element("table", "", head, body), footer);
}

/** @type {Column<Uses>[]} */
const useColumns = [
  { title: "Uses", needsLogs: true, key: (it) => it.uses, cell: (it) => (isUsed(it) ? figure(it.uses) : badge("unused")) },
  { title: "Last used", needsLogs: true, key: (it) => it.last_used ?? "", cell: (it) => day(it.last_used) },
];
