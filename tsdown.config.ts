import * as graphql from 'graphql';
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

/**
 * graphql's CommonJS index has a getter for each export, and V8 does not optimize reads through so many. So each name is
 * read once, when the module loads, as an ES module's imports are.
 */
const readGraphqlOnce = {
  name: 'read-graphql-once',
  renderChunk(code: string): string {
    const names = new Set<string>();
    const direct = code.replace(/(?<![\w$/"`]|[^.]\.)graphql\.(\w+)/g, (use, name: string) =>
      name in graphql && names.add(name) ? `graphql$${name}` : use,
    );
    const bindings = [...names].map((name) => `${name}: graphql$${name}`).join(', ');
    return direct.replace(
      /^let graphql = require\("graphql"\);$/m,
      (line) => `${line}\nconst { ${bindings} } = graphql;`,
    );
  },
};

export default defineConfig([
  { ...shared, format: 'esm', entry: { ...library, cli: 'src/cli/main.ts' } },
  { ...shared, format: 'cjs', entry: library, plugins: [readGraphqlOnce] },
]);
