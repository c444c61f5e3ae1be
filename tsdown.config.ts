import { createRequire } from 'node:module';
import { defineConfig } from 'tsdown';
import { markConstantsPure, readGraphqlOnce, shipLicences } from './scripts/build-plugins.ts';

const library = {
  index: 'src/index.ts',
  jwt: 'src/auth/jwt/index.ts',
  redis: 'src/budget/stores/redis-store.ts',
  apollo: 'src/servers/apollo/index.ts',
  envelop: 'src/servers/envelop/index.ts',
  mercurius: 'src/servers/mercurius/index.ts',
  http: 'src/servers/http/index.ts',
  ws: 'src/servers/ws/index.ts',
  middleware: 'src/middleware/index.ts',
  otel: 'src/otel/index.ts',
};

const shared = { platform: 'node', target: 'node20', dts: true, checks: { pluginTimings: false } } as const;

/** As listed in src/cli/libraries.ts. */
const ofCommand = ['@babel/parser', 'get-tsconfig', 'ignore', 'picomatch', 'yaml'];
const { resolve } = createRequire(import.meta.url);

export default defineConfig([
  { ...shared, format: 'esm', entry: { ...library, cli: 'src/cli/main.ts' }, plugins: [markConstantsPure] },
  { ...shared, format: 'cjs', entry: library, plugins: [readGraphqlOnce] },
  {
    ...shared,
    format: 'cjs',
    entry: Object.fromEntries(ofCommand.map((name) => [name, resolve(name)])),
    outDir: 'dist/libraries',
    dts: false,
    minify: true,
    plugins: [shipLicences],
  },
]);
