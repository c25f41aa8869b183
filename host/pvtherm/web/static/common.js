// Text from rigs only ever reaches the page as text nodes.
export const $ = (id) => document.getElementById(id);
export const url = (path, query) => `api/${path}?${new URLSearchParams(query)}`;
export const number = (value, digits, unit = "") => (value == null ? "–" : `${value.toFixed(digits)} ${unit}`.trim());

export async function get(path, query) {
  const response = await fetch(url(path, query));
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.detail), { refused: true });
  return body;
}

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

// It is rebuilt only when its text changes, and a link in it keeps the keyboard's focus.
export function table(id, headers, rows, otherwise = "") {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell ?? "–")));
  const head = headers.length ? [row("th", headers)] : [];
  const next = rows.length ? element("table", ...head, ...rows.map((cells) => row("td", cells))) : element("p", otherwise);
  if (next.textContent === $(id).textContent) return;
  const focused = $(id).contains(document.activeElement) && document.activeElement.href;
  $(id).replaceChildren(next);
  [...next.querySelectorAll("a")].find((link) => link.href === focused)?.focus();
}

export function duration(seconds) {
  if (seconds == null) return "–";
  const [size, unit] = seconds < 120 ? [1, "s"] : seconds < 7200 ? [60, "min"] : seconds < 172800 ? [3600, "h"] : [86400, "days"];
  return `${Math.round(seconds / size)} ${unit}`;
}

// Wall-clock text in the chosen zone, to and from Unix seconds.
export function clock(seconds) {
  const shift = $("zone").value === "UTC" ? 0 : new Date(seconds * 1000).getTimezoneOffset() * 60;
  return new Date((seconds - shift) * 1000).toISOString().slice(0, 19).replace("T", " ");
}

export function unclock(text) {
  const full = text.replace(" ", "T") + "T00:00".slice(text.length - 10);
  return Math.max(0, Math.round(new Date(full + ($("zone").value === "UTC" ? "Z" : "")) / 1000));
}
