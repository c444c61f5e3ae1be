import { createRequire } from 'node:module';

// As docs/servers.md says: Vite would give the tests graphql 16's ESM files, while Node gives packages its CommonJS ones.
export default {
  resolve: { alias: [{ find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') }] },
};
