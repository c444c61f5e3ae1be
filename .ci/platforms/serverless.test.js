// Runs the samples of docs/serverless.md.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { startKeyServer } from './key-server';
import { writeSamples } from './samples';
import { post } from './test/support/http';

const SCHEMA = `
  import { GraphQLID, GraphQLInt, GraphQLList, GraphQLObjectType, GraphQLSchema } from 'graphql';
  const item = new GraphQLObjectType({ name: 'Item', fields: { id: { type: GraphQLID } } });
  export const schema = new GraphQLSchema({
    query: new GraphQLObjectType({
      name: 'Query',
      fields: {
        me: { type: GraphQLID, resolve: (_root, _args, context) => context.user.sub },
        items: { type: new GraphQLList(item), args: { first: { type: GraphQLInt } }, resolve: (_root, { first }) => Array(first).fill({}) },
      },
    }),
  });`;
/** A budget has room for one of these. */
const LARGE = '{items(first:900){id}}';

let folder;
let keys;
const children = [];

beforeAll(async () => {
  keys = await startKeyServer();
  process.env.JWKS_URI = keys.url;
  folder = writeSamples('serverless', { 'schema.ts': SCHEMA });
});
afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
  return keys.close();
});

function start(command, args, stdio = []) {
  const child = spawn(command, args, { cwd: folder, stdio: ['ignore', 'pipe', 'pipe', ...stdio] });
  children.push(child);
  const run = { child, output: '' };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      run.output += chunk;
    });
  }
  return run;
}

const next = (bundler) => ({
  name: `Next.js with ${bundler}`,
  async build() {
    const env = { ...process.env, NODE_ENV: 'production' };
    const run = () => {
      rmSync(`${folder}/.next`, { recursive: true, force: true });
      return promisify(execFile)('next', ['build', `--${bundler}`], {
        cwd: folder,
        env,
        timeout: 120_000,
        killSignal: 'SIGKILL',
      });
    };
    // Turbopack's build sometimes hangs. Only a build that had to be killed gets a second try.
    await run().catch((error) => (error.killed ? run() : Promise.reject(error)));
  },
  async instance() {
    const run = start('next', ['start', '--hostname', '127.0.0.1', '--port', '0']);
    await vi.waitFor(() => expect(run.output).toContain('Ready'), { timeout: 60_000 });
    const url = `${run.output.match(/http:\/\/127\.0\.0\.1:\d+/)[0]}/api/graphql`;
    return (query, address, headers) =>
      post(url, { query }, { 'x-forwarded-for': `198.51.100.9, ${address}`, ...headers });
  },
});

const lambda = {
  name: 'AWS Lambda',
  build() {},
  async instance() {
    vi.resetModules();
    const { handler } = await import(`${folder}/lambda.ts`);
    return async (query, sourceIp, headers) => {
      const { statusCode, body } = await handler({
        version: '2.0',
        rawPath: '/',
        rawQueryString: '',
        headers: { 'content-type': 'application/json', ...headers },
        requestContext: { http: { method: 'POST', sourceIp } },
        body: JSON.stringify({ query }),
        isBase64Encoded: false,
      });
      return { status: statusCode, ...JSON.parse(body) };
    };
  },
};

/** Leaves Node's modules to the runtime, also where CommonJS requires them. */
const nodeModules = {
  name: 'node-modules',
  setup(bundle) {
    bundle.onResolve({ filter: /^[a-z:_/]+$/ }, ({ path, kind }) => {
      if (!isBuiltin(path)) return undefined;
      const name = path.replace(/^(node:)?/, 'node:');
      return kind === 'require-call' ? { path: name, namespace: 'required' } : { path: name, external: true };
    });
    bundle.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `import all from '${path}'; module.exports = all;`,
    }));
  },
};

const bundleWorker = (name) =>
  build({
    entryPoints: [`${folder}/${name}.ts`],
    outfile: `${folder}/${name}.mjs`,
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    plugins: [nodeModules],
  });

/** All that the worker fetches goes to the key server, so it has no other network. */
async function startWorker(name, compatibility) {
  writeFileSync(
    `${folder}/${name}.capnp`,
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker", esModule = embed "${name}.mjs")],
          ${compatibility},
          bindings = [(name = "JWKS_URI", text = "${keys.url}")],
          globalOutbound = "keys",
        )),
        (name = "keys", external = (address = "${new URL(keys.url).host}", http = ())),
        (name = "internet", network = (allow = [])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`,
  );
  const { default: workerd } = await import('workerd');
  const run = start(workerd.default ?? workerd, ['serve', `${name}.capnp`, '--control-fd=3'], ['pipe']);
  const [report] = await Promise.race([once(run.child.stdio[3], 'data'), once(run.child, 'close')]);
  if (!Buffer.isBuffer(report)) throw new Error(run.output);
  return Object.assign(run, { url: `http://127.0.0.1:${JSON.parse(report).port}/` });
}

const workers = {
  name: 'Cloudflare Workers',
  build: () => bundleWorker('worker'),
  async instance() {
    const { url } = await startWorker(
      'worker',
      'compatibilityDate = "2025-06-01", compatibilityFlags = ["nodejs_compat"]',
    );
    return (query, address, headers) => post(url, { query }, { 'cf-connecting-ip': address, ...headers });
  },
};

describe.each([lambda, workers, next('webpack'), next('turbopack')])('$name', (host) => {
  let send;
  beforeAll(async () => {
    await host.build();
    send = await host.instance();
  });

  it('guards, with keys from a key server', async () => {
    expect((await send('{me}', '192.0.2.1')).status).toBe(401);
    expect((await send('{__schema{description}}', '192.0.2.1')).errors[0].extensions.code).toBe(
      'INTROSPECTION_DISABLED',
    );
    expect((await send('{me}', '192.0.2.1', { authorization: `Bearer ${keys.token}` })).data).toEqual({ me: 'ann' });
  });

  it('keeps a budget for each address, and for each instance', async () => {
    const statuses = [];
    for (const address of ['192.0.2.2', '192.0.2.3', '192.0.2.2']) statuses.push((await send(LARGE, address)).status);
    expect(statuses).toEqual([200, 200, 429]);
    expect((await (await host.instance())(LARGE, '192.0.2.2')).status).toBe(200);
  });
});

it('a worker needs no Node.js compatibility without jwtAuth, and is told where the address is', async () => {
  const guard = readFileSync(`${folder}/guard.ts`, 'utf8').replace(/^.*jwtAuth.*\n/gm, '');
  const rest = `import { createHandler } from 'graphql-portcullis/http'; export default { fetch: createHandler({ guard }).fetch };`;
  writeFileSync(`${folder}/plain.ts`, guard.replace('export const', 'const') + rest);
  await bundleWorker('plain');
  const run = await startWorker('plain', 'compatibilityDate = "2025-06-01"');
  expect((await post(run.url, { query: LARGE })).status).toBe(200);
  await vi.waitFor(() => expect(run.output).toContain('cf-connecting-ip'));
});
