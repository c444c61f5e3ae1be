import { createRequire } from 'node:module';

export default {
  resolve: {
    alias: [
      { find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') },
      // The shared tests import these modules, which the older versions keep under other paths.
      { find: 'graphql-ws/use/ws', replacement: 'graphql-ws/lib/use/ws' },
      { find: '@as-integrations/express5', replacement: '@apollo/server/express4' },
    ],
  },
  test: {
    include: [
      '*.test.js',
      'test/servers/{conformance,plain-rules,subscription-turns,warnings}.test.ts',
      'test/budget/stores/*.test.ts',
    ],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    restoreMocks: true,
    unstubEnvs: true,
  },
};
