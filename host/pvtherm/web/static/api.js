// Calls to the server's API, and the URL fragment, which says what the page shows.

/** An error that the server answered with, as opposed to no answer. */
export class ApiError extends Error {}

// A page that was opened as user:password@host may not fetch relative to that address.
const BASE = new URL("api/", location.origin + location.pathname);

export const url = (path, query) => `${BASE}${path}?${new URLSearchParams(query)}`;

export async function request(target, options) {
  const response = await fetch(target, options);
  if (!response.ok) {
    const { detail } = await response.json().catch(() => ({}));
    const reason = Array.isArray(detail) ? `${detail[0].loc.at(-1)}: ${detail[0].msg}` : detail;
    throw new ApiError(reason ?? `The server answered with status ${response.status}.`);
  }
  return response;
}

export async function get(path, query, signal) {
  return (await request(url(path, query), { signal })).json();
}

export async function post(path, content) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" } };
  return (await request(BASE + path, { ...options, body: JSON.stringify(content) })).json();
}

/** Return the fragment's parts: `device`, perhaps `board` and `tab`, and `span` or `start` and `end`. */
export const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** Return the URL fragment with these parts. An undefined one is left out. */
export function addressOf(parts) {
  return `#${new URLSearchParams(Object.entries(parts).filter(([, v]) => v !== undefined))}`;
}
