import type { GraphQLResolveInfo } from 'graphql';

export type Arguments = Record<string, unknown>;

export type Resolver<Parent = unknown, Args = Arguments, Context = unknown> = (
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => unknown;

/**
 * Runs around a resolver, and calls `next` to continue. On a subscription's root field, it runs once around `subscribe`
 * and then around `resolve` for each event. `phase` says which of the two is running.
 */
export type Middleware<Parent = unknown, Args = Arguments, Context = unknown> = (
  next: Resolver<Parent, Args, Context>,
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
  phase: 'resolve' | 'subscribe',
) => unknown;

/** The type of the parent and of the context when the application does not specify its own. */
export type Loose = { readonly [key: string]: unknown };

export function coordinateOf(info: GraphQLResolveInfo): string {
  return `${info.parentType.name}.${info.fieldName}`;
}
