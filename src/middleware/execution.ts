import type { GraphQLResolveInfo } from 'graphql';

/**
 * Returns an object that identifies one execution, or one event of a subscription. The context cannot serve for this,
 * because it may outlive both. Executors create a new `variableValues` for each execution, but some reuse it for all
 * the events of a subscription, so an event is identified by the root of its path.
 */
export function executionOf(info: GraphQLResolveInfo): object {
  if (info.operation.operation !== 'subscription') return info.variableValues;
  let root = info.path;
  while (root.prev) root = root.prev;
  // graphql-jit builds a new path for each resolver call. Its variables are new for each event.
  return isCompiled(info) ? info.variableValues : root;
}

/** Whether graphql-jit is calling the resolver. Only its paths have no type names. */
export function isCompiled(info: GraphQLResolveInfo): boolean {
  return info.path.typename === undefined;
}
