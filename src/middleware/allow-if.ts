import type { GraphQLResolveInfo } from 'graphql';
import { isUser } from '../auth/caller';
import { authViolation, tokenProblemOf } from '../auth/tokens/auth-failure';
import { after, type MaybePromise } from '../maybe-promise';
import { aFunction } from '../options/expect';
import { deny } from './execution';
import { type Arguments, coordinateOf, type Loose, type Middleware } from './middleware';

export type Predicate<Parent, Args, Context> = (
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => MaybePromise<boolean>;

/**
 * Runs the resolver only if the predicate returns `true`. Otherwise the field fails with `FORBIDDEN`, or with
 * `UNAUTHENTICATED` when the context has no `user`.
 */
export function allowIf<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  predicate: Predicate<Parent, Args, Context>,
): NoInfer<Middleware<Parent, Args, Context>> {
  aFunction(predicate, 'allowIf: predicate');
  return (next, parent, args, context, info) =>
    after(predicate(parent, args, context, info), (allowed) => {
      if (allowed === true) return next(parent, args, context, info);
      const coordinate = coordinateOf(info);
      const code = isUser((context as { user?: unknown } | undefined)?.user) ? 'FORBIDDEN' : 'UNAUTHENTICATED';
      const problem = tokenProblemOf(context);
      const message = `You may not access the field "${coordinate}".${problem ? ` ${authViolation(problem).message}` : ''}`;
      return deny({ code, rule: 'allowIf', message, extensions: { coordinate } }, info);
    });
}
