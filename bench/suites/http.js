import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { bearer } from '../full-set.js';
import { over, summary, targetRow } from '../timing.js';

const [ROUNDS, ROUND_MS, WARM_UP_MS, CONNECTIONS] = [31, 150, 8000, 8];

/** Requests a second on loopback, over whole passes of the requests. The client is bare so that the server is the limit. */
async function load(port, requests, duration) {
  const begin = performance.now();
  let sent = 0;
  const next = () =>
    sent % requests.length === 0 && performance.now() - begin >= duration
      ? undefined
      : requests[sent++ % requests.length];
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

export async function run({ name, operations }) {
  const authorization = bearer('1');
  const bodies = operations.map(({ query, variables }) => JSON.stringify({ query, variables }));
  const head = `POST /graphql HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\nauthorization: ${authorization}`;
  const requests = bodies.map((body) =>
    Buffer.from(`${head}\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`),
  );
  const [rows, targets] = [[], []];
  for (const server of ['Yoga', 'Apollo']) {
    const child = fork(new URL('../http-server.js', import.meta.url), [server, name]);
    const [ports] = await once(child, 'message');
    try {
      const anonymous = (port) =>
        fetch(`http://127.0.0.1:${port}/graphql`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: bodies[0],
        });
      assert.deepEqual(
        (await Promise.all(ports.map(anonymous))).map(({ status }) => status),
        [200, 401],
      );
      await Promise.all(ports.map((port) => load(port, requests, WARM_UP_MS)));
      const rates = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        for (const side of round % 2 ? [1, 0] : [0, 1]) rates[side].push(await load(ports[side], requests, ROUND_MS));
      }
      rows.push({ label: server, 'unguarded /s': summary(rates[0]), 'guarded /s': summary(rates[1]) });
      targets.push(targetRow(`${server}: guarded / unguarded`, over(rates[1], rates[0]), { atLeast: 0.95 }));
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
