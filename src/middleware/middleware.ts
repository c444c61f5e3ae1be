import type { GraphQLResolveInfo } from 'graphql';

export type Arguments = Record<string, unknown>;

export type Resolver<Parent = unknown, Args = Arguments, Context = unknown> = (
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => unknown;

/**
 * Runs around a resolver, and calls `next` to go on. On a subscription's root field it runs once around `subscribe`,
 * and then around `resolve` for each event; `phase` says which.
 */
export type Middleware<Parent = unknown, Args = Arguments, Context = unknown> = (
  next: Resolver<Parent, Args, Context>,
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
  phase: 'resolve' | 'subscribe',
) => unknown;

/** The parent and the context where an application names no types. */
export type Loose = { readonly [key: string]: unknown };

export function coordinateOf(info: GraphQLResolveInfo): string {
  return `${info.parentType.name}.${info.fieldName}`;
}
