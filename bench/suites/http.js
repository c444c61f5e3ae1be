import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { bearer } from '../full-set.js';
import { over, summary, targetRow } from '../timing.js';

const [ROUNDS, ROUND_MS, CONNECTIONS] = [15, 150, 8];

/** V8 optimizes a function that runs once for each request only after some thousand requests, however long those take. */
const WARM_UP_REQUESTS = 6000;

/** Each document ends in this comment. Writing a counter into it makes the document new to every cache. */
const SERIAL = '#0000000000';
let serial = 0;

function renewed(request) {
  const copy = Buffer.from(request);
  copy.write(String(++serial).padStart(SERIAL.length - 1, '0'), copy.lastIndexOf(SERIAL) + 1);
  return copy;
}

/**
 * Measures requests per second on loopback, over whole passes of the requests. The client uses raw sockets, so that the
 * server is the bottleneck.
 */
async function load(port, requests, areNew, count = 0) {
  const begin = performance.now();
  let sent = 0;
  const next = () => {
    if (sent % requests.length === 0 && sent >= count && performance.now() - begin >= ROUND_MS) return undefined;
    const request = requests[sent++ % requests.length];
    return areNew ? renewed(request) : request;
  };
  await Promise.all(
    Array.from({ length: CONNECTIONS }, async () => {
      const socket = connect(port, '127.0.0.1').setEncoding('latin1');
      let response = '';
      const send = () => {
        const request = next();
        response = '';
        return request ? socket.write(request) : socket.destroy();
      };
      socket.on('data', (chunk) => {
        response += chunk;
        const body = response.indexOf('\r\n\r\n') + 4;
        const length = /content-length: (\d+)/i.exec(response.slice(0, body))?.[1];
        if (body < 4 || (length ? response.length < body + Number(length) : !response.endsWith('0\r\n\r\n'))) return;
        assert.ok(response.startsWith('HTTP/1.1 200') && response.includes('{"data":{'), response);
        send();
      });
      send();
      await once(socket, 'close');
    }),
  );
  return (sent * 1000) / (performance.now() - begin);
}

/** Returns the requests per second of each round, for each named port. */
async function rates(ports, requests, areNew, warmUp) {
  const sides = Object.entries(ports).map(([name, port]) => ({ name, port, rounds: [] }));
  await Promise.all(sides.map(({ port }) => load(port, requests, areNew, warmUp)));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { port, rounds } of round % 2 ? sides.toReversed() : sides)
      rounds.push(await load(port, requests, areNew));
  }
  return Object.fromEntries(sides.map(({ name, rounds }) => [name, rounds]));
}

export async function run({ name, operations }) {
  const authorization = bearer('1');
  // A subscription has no single response to wait for.
  const bodies = operations
    .filter(({ type }) => type !== 'subscription')
    .map(({ query, variables }) => JSON.stringify({ query: `${query}\n${SERIAL}`, variables }));
  const head = `POST /graphql HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\nauthorization: ${authorization}`;
  const requests = bodies.map((body) =>
    Buffer.from(`${head}\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`),
  );
  const [rows, targets] = [[], []];
  for (const server of ['Yoga', 'Apollo', 'graphql-http']) {
    const child = fork(new URL('../http-server.js', import.meta.url), [server, name]);
    const [ports] = await once(child, 'message');
    try {
      const anonymous = (port) =>
        fetch(`http://127.0.0.1:${port}/graphql`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: bodies[0],
        });
      const { idle: hasCache, ...deciding } = ports;
      for (const [side, port] of Object.entries(deciding))
        assert.equal((await anonymous(port)).status, side === 'bare' ? 200 : 401);
      // graphql-http does not cache documents, so it is measured only with new ones.
      for (const areNew of hasCache ? [false, true] : [true]) {
        // The run with cached documents has warmed up all but the code for new documents, which is mostly loops.
        const warmUp = areNew && hasCache ? WARM_UP_REQUESTS / 6 : WARM_UP_REQUESTS;
        const { bare, guarded, idle, peers } = await rates(areNew ? deciding : ports, requests, areNew, warmUp);
        const label = `${server}, ${areNew ? 'new' : 'cached'} documents`;
        rows.push({ label, 'unguarded /s': summary(bare), 'guarded /s': summary(guarded) });
        targets.push(targetRow(`${label}: guarded / unguarded`, over(guarded, bare), areNew ? { atLeast: 1.5 } : {}));
        if (idle) targets.push(targetRow(`${label}: an idle plugin / unguarded`, over(idle, bare)));
        if (peers)
          targets.push(targetRow(`${label}: guarded / the peers`, over(guarded, peers), { atLeast: areNew ? 2 : 1.5 }));
      }
    } finally {
      child.kill();
    }
  }
  return {
    title: 'requests a second over loopback, with the full set; resolvers return at once, with lists of 2',
    rows,
    targets,
  };
}
