import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { versionInfo } from 'graphql';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: {
    // Otherwise the tests would load graphql's ESM files, and the servers a second, CommonJS copy.
    alias: [{ find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') }],
  },
  test: {
    root: fileURLToPath(new URL('.', import.meta.url)),
    include: ['test/**/*.test.ts'],
    // Apollo Server, Mercurius and subscriptions-transport-ws, which the examples use, accept only graphql 16.
    exclude: versionInfo.major >= 17 ? ['test/examples/**', 'test/docs/**'] : [],
    setupFiles: ['test/support/setup.ts'],
    // Most of the time goes to child processes and sockets, so no core is kept free.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    restoreMocks: true,
    unstubEnvs: true,
    coverage: {
      include: ['src/**/*.ts'],
      // The command's tests run it in child processes, where nothing is counted.
      exclude: ['src/cli/**'],
      reporter: ['text', 'html'],
      skipFull: true,
      // Branches for other versions of graphql and of the servers run elsewhere in .ci/run, and are not counted here.
      thresholds: { branches: 95 },
    },
  },
});
