// Building the page. Text from rigs only ever reaches it as text nodes.

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

export function link(text, href) {
  return Object.assign(element("a", text), { href });
}

export function notice(...children) {
  return Object.assign(element("p", ...children), { className: "notice" });
}

export function table(headers, rows) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell ?? "–")));
  const head = headers.length ? [row("th", headers)] : [];
  return element("table", ...head, ...rows.map((cells) => row("td", cells)));
}

/** A tile for each label whose value is not null. */
export function tiles(values) {
  const present = Object.entries(values).filter(([, value]) => value !== null);
  return present.map(([label, text]) => element("div", element("dt", label), element("dd", text)));
}

const shown = new Map();

/** It changes the page only where the content is new, and a link keeps the keyboard's focus. */
export function fill(id, ...children) {
  const content = element("div", ...children);
  if (shown.get(id) === content.innerHTML) {
    return;
  }
  shown.set(id, content.innerHTML);
  const place = byId(id);
  const focused = place.contains(document.activeElement) && document.activeElement.href;
  place.replaceChildren(...content.childNodes);
  [...place.querySelectorAll("a")].find((each) => each.href === focused)?.focus();
}
