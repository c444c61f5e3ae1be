import { once } from 'node:events';
import { createServer } from 'node:http';

/** Serves on a free loopback port. */
export async function listen(listenerOrServer) {
  const server = typeof listenerOrServer === 'function' ? createServer(listenerOrServer) : listenerOrServer;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = async () => {
    server.close();
    server.closeAllConnections();
  };
  return { server, url: `http://127.0.0.1:${server.address().port}/graphql`, close };
}

async function read(response) {
  const body = await response.json();
  return { status: response.status, headers: response.headers, body, ...(Array.isArray(body) ? {} : body) };
}

const ACCEPT = 'application/graphql-response+json, application/json';

export const post = (url, body, headers = {}) =>
  fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: ACCEPT, ...headers },
    body: JSON.stringify(body),
  }).then(read);

export function get(url, params, headers = {}) {
  const search = new URLSearchParams(
    Object.entries(params).map(([key, value]) => [key, typeof value === 'string' ? value : JSON.stringify(value)]),
  );
  return fetch(`${url}?${search}`, { headers: { accept: ACCEPT, 'apollo-require-preflight': 'yes', ...headers } }).then(
    read,
  );
}
