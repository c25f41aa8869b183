// The server's API, and the page's own address, which holds what is being looked at.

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

/** It has `device`, perhaps `board`, and either `span` or `start` and `end`. */
export const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const addressOf = (parts) => `#${new URLSearchParams(parts)}`;
