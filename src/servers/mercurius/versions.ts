import type { FastifyInstance } from 'fastify';
import type {} from 'mercurius';
import { isAtLeast, tooOld } from '../unsupported';

/**
 * Throws if Fastify is too old to expose a route's schema, or if Mercurius is too old to pass its hooks everything that
 * the plugin reads.
 */
export function assertGuardable(app: FastifyInstance, adapter: string): void {
  if (!isAtLeast(app.version, 4, 23)) throw tooOld(adapter, 'Fastify 4.23');
  try {
    // Mercurius does not expose its version. It throws for an unknown hook, and this hook was added in 13.1.
    app.graphql.addHook('onExtendSchema', async () => {});
  } catch {
    throw tooOld(adapter, 'Mercurius 14');
  }
}
