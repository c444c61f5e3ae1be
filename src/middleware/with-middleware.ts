import type { GraphQLSchema } from 'graphql';
import { aFunction, listOf, mapOf } from '../options/expect';
import {
  namesIntrospection,
  resolveTarget,
  resolveTargets,
  someTargetOptions,
  type TargetOptions,
  targetEntries,
} from '../schema/targets';
import { assertOwnSchema } from '../schema/types';
import { assertFullySupported } from '../schema/versions';
import { withOwnInfo } from './execution';
import type { Middleware, Resolver } from './middleware';
import { enforcerOf, isCaching, wrapFields } from './wrap-fields';

/** Matches any middleware, whatever types it declares for its parameters. */
type AnyMiddleware = (next: never, parent: never, args: never, context: never, info: never, phase: never) => unknown;

/**
 * Returns a copy of the schema whose resolvers run inside the middleware. The first middleware in a list is the
 * outermost. Use this for checks that need data from execution, such as who owns an object. Pass the new schema, not
 * the original, to the guard and the server. A synchronous resolver stays synchronous. `cacheResolver` throws on a field
 * that `withAccessRules` or `withExecutionLimits` has already wrapped.
 *
 * @example withMiddleware(schema, { 'User.email': [allowIf((user, _args, context) => Boolean(user.id) && user.id === context.user?.id)] })
 */
export function withMiddleware(
  schema: GraphQLSchema,
  middleware: Readonly<Record<string, readonly (Middleware | AnyMiddleware)[]>>,
  options: TargetOptions = {},
): GraphQLSchema {
  assertFullySupported('withMiddleware');
  assertOwnSchema(schema);
  mapOf(listOf(aFunction))(middleware, 'withMiddleware: middleware');
  someTargetOptions(options, 'withMiddleware: options');
  const entries = targetEntries('withMiddleware', middleware, options);
  const byCoordinate = resolveTargets(schema, 'withMiddleware', entries);
  const unsupported = entries.find(({ target }) => namesIntrospection(resolveTarget(schema, target)));
  if (unsupported)
    throw new Error(
      `withMiddleware: "${unsupported.target}" belongs to introspection, which all schemas share. Use a rule for it.`,
    );
  return wrapFields(schema, (type, field) => {
    const layers = byCoordinate.get(`${type.name}.${field.name}`)?.flat() as Middleware[] | undefined;
    const enforcer = enforcerOf(field);
    if (enforcer && layers?.some(isCaching))
      throw new Error(
        `withMiddleware: a cached result of ${type.name}.${field.name} would skip ${enforcer}. Apply ${enforcer} after withMiddleware.`,
      );
    if (!layers) return undefined;
    return (resolver, phase) => {
      const outermost = layers.reduceRight<Resolver>(
        (next, layer) => (parent, args, context, info) => layer(next, parent, args, context, info, phase),
        resolver,
      );
      return withOwnInfo(outermost, type.name, field.name);
    };
  });
}
