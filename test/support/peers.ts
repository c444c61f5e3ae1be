import { createRequire } from 'node:module';

/** Loads another library's CommonJS build, so that it shares the tests' copy of graphql. */
export const requirePeer = createRequire(import.meta.url);
