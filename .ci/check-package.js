// Installs the package into empty folders, from a tarball and from the last commit, and uses it there as a user would.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));
const pinned = (name) => `${name}@${readJson(`node_modules/${name}/package.json`).version}`;
const EXPECTED = 'MAX_DEPTH_LIMIT,INTROSPECTION_DISABLED UNAUTHENTICATED true';

function run(cwd, command, args, status = 0) {
  const result = spawnSync(command, args, { cwd, encoding: 'utf8' });
  assert.equal(result.status, status, `${command} ${args.join(' ')}\n${result.stdout}\n${result.stderr}`);
  return (result.stdout + (status === 0 ? '' : result.stderr)).trim();
}

/** Run from outside the project, where a package that the bundle left out cannot be found. */
function checkBundles(folder) {
  const banner = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
  for (const [format, file, js] of [
    ['cjs', 'bundle.cjs', ''],
    ['esm', 'bundle.mjs', banner],
  ]) {
    const outfile = join(folder, '..', file);
    buildSync({
      absWorkingDir: folder,
      entryPoints: ['jwks.mjs'],
      bundle: true,
      platform: 'node',
      format,
      banner: { js },
      outfile,
    });
    assert.equal(run(join(folder, '..'), process.execPath, [file]), 'ann', file);
  }
}

/** What an application's bundle gains from one import, minified and without graphql. */
function checkSizes(folder) {
  for (const [name, most] of [
    ['maxDepth', 30_000],
    ['presets', 50_000],
  ]) {
    const stdin = { contents: `export { ${name} } from 'graphql-portcullis';`, resolveDir: folder };
    const options = { bundle: true, minify: true, format: 'esm', external: ['graphql'], write: false };
    const { length } = buildSync({ stdin, ...options }).outputFiles[0].contents;
    assert.ok(length <= most, `${name} bundles ${length} bytes, and may have ${most}.`);
    console.log(`ok: ${name} bundles ${length} bytes`);
  }
}

function checkTypes(folder) {
  const servers = ['@apollo/server', 'fastify', 'graphql-http', 'graphql-ws', 'graphql-yoga', 'mercurius'];
  run(folder, 'npm', ['install', ...['typescript', '@types/node', '@types/ws', ...servers].map(pinned)]);
  const options = '--strict --noEmit --skipLibCheck --target es2023 --types node --module'.split(' ');
  for (const module of ['nodenext', 'preserve'])
    run(folder, 'npx', ['--no', '--', 'tsc', ...options, module, 'inferred.mts']);
  console.log('ok: a strict project compiles');
}

function check(folder, source) {
  cpSync(join(root, '.ci/consumer'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run(folder, 'npm', ['install', source, pinned('graphql')]);
  const licences = readFileSync(join(folder, 'node_modules/graphql-portcullis/dist/libraries/LICENSES.txt'), 'utf8');
  const bundled = ['@babel/parser', 'get-tsconfig', 'ignore', 'picomatch', 'yaml'];
  for (const name of bundled) assert.match(licences, new RegExp(`^${name} \\d`, 'm'));
  for (const name of [...Object.keys(readJson('package.json').peerDependenciesMeta), ...bundled, 'typescript']) {
    assert.ok(!existsSync(join(folder, 'node_modules', name)), `${name} was installed`);
  }

  for (const file of ['esm.mjs', 'commonjs.cjs']) assert.equal(run(folder, process.execPath, [file]), EXPECTED, file);
  // These need no optional peer either, and each loads in both ways.
  for (const entry of ['jwt', 'redis', 'apollo', 'envelop', 'mercurius', 'ws', 'middleware']) {
    run(folder, process.execPath, [
      '-e',
      `require('graphql-portcullis/${entry}'); import('graphql-portcullis/${entry}')`,
    ]);
  }

  // The browser platform has no node: modules to resolve, and the new context has no process or Buffer.
  const [bundle] = buildSync({
    absWorkingDir: folder,
    entryPoints: ['esm.mjs'],
    bundle: true,
    platform: 'browser',
    write: false,
  }).outputFiles;
  const printed = [];
  runInNewContext(bundle.text, {
    console: { log: (line) => printed.push(line) },
    AbortController,
    AbortSignal,
    performance,
    TextEncoder,
  });
  assert.deepEqual(printed, [EXPECTED]);

  checkBundles(folder);
  checkSizes(folder);

  const command = (status, ...args) =>
    run(
      folder,
      'npx',
      ['--no', '--', 'portcullis', 'check', '--schema', 'schema.graphql', '--preset', 'strict', ...args],
      status,
    );
  assert.match(command(1, 'operations.graphql'), /operations.graphql:\d+:\d+ .*noIntrospection/);
  // Source code and a graphql-config file in YAML need nothing but the plain install.
  writeFileSync(join(folder, 'tags.ts'), 'const query: Query = gql`{ me { name } }`;');
  writeFileSync(join(folder, '.graphqlrc.yml'), 'documents: "*.ts"');
  assert.equal(JSON.parse(command(0, '--json')).operations, 1);

  run(folder, 'npm', ['install', '--save-dev', pinned('vitest')]);
  run(folder, 'npx', ['--no', 'vitest', 'run']);
  console.log(`ok: installed from ${source.split(':')[0] === 'git+file' ? 'git' : 'a tarball'}`);
}

const scratch = mkdtempSync(join(tmpdir(), 'portcullis-package-'));
try {
  const tarball = run(root, 'npm', ['pack', '--silent', '--pack-destination', scratch]).split('\n').at(-1);
  for (const [name, source] of [
    ['tarball', join(scratch, tarball)],
    ['git', `git+${pathToFileURL(root)}`],
  ]) {
    mkdirSync(join(scratch, name));
    check(join(scratch, name), source);
  }
  checkTypes(join(scratch, 'tarball'));
} finally {
  rmSync(scratch, { recursive: true });
}
