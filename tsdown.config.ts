import { defineConfig } from 'tsdown';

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

export default defineConfig([
  { ...shared, format: 'esm', entry: { ...library, cli: 'src/cli/main.ts' } },
  { ...shared, format: 'cjs', entry: library },
]);
