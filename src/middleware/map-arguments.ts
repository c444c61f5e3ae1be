import type { GraphQLResolveInfo } from 'graphql';
import { after, type MaybePromise } from '../maybe-promise';
import { aFunction } from '../options/expect';
import type { Arguments, Loose, Middleware } from './middleware';

/**
 * Calls the resolver with the arguments that `map` returns. Return a new object instead of changing `args`, because
 * default values are shared between requests.
 *
 * @example mapArguments((args: { email: string }) => ({ ...args, email: args.email.toLowerCase() }))
 */
export function mapArguments<Args = Arguments, Context = Loose>(
  map: (args: Args, context: Context, info: GraphQLResolveInfo) => MaybePromise<Args>,
): NoInfer<Middleware<unknown, Args, Context>> {
  aFunction(map, 'mapArguments: map');
  return (next, parent, args, context, info) =>
    after(map(args, context, info), (mapped) => next(parent, mapped, context, info));
}
