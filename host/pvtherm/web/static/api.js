// Calls to the server's API, and the URL fragment, which says what the page shows.

/** An error that the server answered with, as opposed to no answer. */
export class ApiError extends Error {}

export const url = (path, query) => `api/${path}?${new URLSearchParams(query)}`;

export async function get(path, query = {}) {
  const response = await fetch(url(path, query));
  const body = await response.json();
  if (!response.ok) {
    throw new ApiError(body.detail);
  }
  return body;
}

/** Return the fragment's parts: `device`, perhaps `board`, and `span` or `start` and `end`. */
export const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** Return the URL fragment with these parts. */
export const addressOf = (parts) => `#${new URLSearchParams(parts)}`;
