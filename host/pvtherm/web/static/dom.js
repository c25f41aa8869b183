// Helpers that build elements. Text from rigs is only added as text nodes, never as HTML.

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

/** Return a tile for each label whose value is not null. */
export function tiles(values) {
  const present = Object.entries(values).filter(([, value]) => value !== null);
  return present.map(([label, text]) => element("div", element("dt", label), element("dd", text)));
}

const shown = new Map();

/** Replace an element's content if it has changed. A focused link keeps the keyboard focus. */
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
