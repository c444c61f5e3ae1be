import { defineConfig } from 'tsdown';

const library = {
  index: 'src/index.ts',
  jwt: 'src/auth/jwt.ts',
  redis: 'src/budget/redis-store.ts',
  apollo: 'src/servers/apollo.ts',
  envelop: 'src/servers/envelop.ts',
  mercurius: 'src/servers/mercurius.ts',
  http: 'src/servers/http.ts',
  ws: 'src/servers/ws.ts',
  middleware: 'src/middleware/index.ts',
};

const shared = { platform: 'node', target: 'node20', dts: true, checks: { pluginTimings: false } } as const;

export default defineConfig([
  { ...shared, format: 'esm', entry: { ...library, cli: 'src/cli/main.ts' } },
  { ...shared, format: 'cjs', entry: library },
]);
