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

/** Return a button whose `data` tells a listener further up what to do. */
export function button(text, data) {
  const node = Object.assign(element("button", text), { type: "button" });
  Object.assign(node.dataset, data);
  return node;
}

export function quiet(...children) {
  return Object.assign(element("p", ...children), { className: "quiet" });
}

export function notice(...children) {
  return Object.assign(element("p", ...children), { className: "notice" });
}

export function table(headers, rows) {
  const cell = (tag, content, i) => {
    const node = element(tag, content ?? "–");
    node.dataset.label = headers[i] ?? ""; // a phone shows this in place of the header
    return node;
  };
  const row = (tag, cells) => element("tr", ...cells.map((each, i) => cell(tag, each, i)));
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

const TOAST_MS = 12000;
let toastTimer;

/** Show a short message over the page, for a while. */
export function toast(...children) {
  byId("toast").replaceChildren(...children);
  byId("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId("toast").toggleAttribute("hidden", true), TOAST_MS);
}

const KEEP_BLOB_MS = 12000; // until the browser has begun to save it

/** Have the browser save a Blob as a file. */
export function saveAs(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(link("", href), { download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_BLOB_MS);
}
