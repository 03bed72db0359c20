// The page's only way to the daemon.

const OWN_PAGE = { "X-Requested-With": "blendwatch" };

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function address(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value));
  return `api/v1/${path}?${given}`.replace(/\?$/, "");
}

async function call(url, options, timeoutMs) {
  let response;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(timeoutMs), ...options });
  } catch {
    throw new Error("The daemon does not answer.");
  }
  if (response.status === 204) return null;
  if (response.ok) return response.json();
  const body = await response.json().catch(() => ({}));
  throw new Refusal(response.status, body.detail ?? `The daemon answered ${response.status}.`);
}

export function get(path, query, timeoutMs = 30_000) {
  return call(address(path, query), {}, timeoutMs);
}

export function send(path, body, method = "POST") {
  const headers = { ...OWN_PAGE, "Content-Type": "application/json" };
  return call(address(path), { method, headers, body: body && JSON.stringify(body) }, 30_000);
}

/** Posts a file's bytes. `query` is a list of pairs, since a name may be repeated. */
export function upload(path, query, body) {
  const headers = { ...OWN_PAGE, "Content-Type": "application/octet-stream" };
  const url = `${address(path)}?${new URLSearchParams(query)}`;
  return call(url, { method: "POST", headers, body }, 300_000);
}
