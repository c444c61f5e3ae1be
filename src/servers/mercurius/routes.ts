// A Fastify instance may also have routes that are not GraphQL. Mercurius's routes are recognised by the parameters in
// their schemas.
import type { FastifyRequest } from 'fastify';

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
