import type { FastifyInstance, FastifyRequest } from 'fastify';
import { isAtLeast, tooOld } from '../warnings';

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

// A Fastify instance may also have routes that are not GraphQL. Mercurius's routes are recognised by the parameters in
// their schemas.

interface JsonSchema {
  readonly properties?: object;
  readonly anyOf?: readonly JsonSchema[];
  readonly items?: JsonSchema;
}

function takesOperation(schema: unknown): boolean {
  const properties = (schema as JsonSchema | undefined)?.properties ?? {};
  return Object.hasOwn(properties, 'operationName') && Object.hasOwn(properties, 'persisted');
}

export function isSocketRoute({ routeOptions }: FastifyRequest): boolean {
  return takesOperation(routeOptions.schema?.querystring);
}

export function isBatchRoute({ routeOptions }: FastifyRequest): boolean {
  return (
    (routeOptions.schema?.body as JsonSchema | undefined)?.anyOf?.some(({ items }) => takesOperation(items)) ?? false
  );
}

type HookName = 'preValidation' | 'preExecution' | 'preSubscriptionExecution';

/**
 * Whether a hook of the application has run at this step before `own`, and so may have changed the document. Mercurius
 * lists each step's hooks on the context.
 */
export function hasEarlierHook(context: object, name: HookName, own?: unknown): boolean {
  const hooks = (context as Partial<Record<HookName, readonly unknown[] | null>>)[name];
  return hooks !== null && (hooks === undefined || hooks[0] !== own);
}
