import { isSignedIn } from '../auth/caller';
import { errorReporter } from '../errors/violation';
import { attempt } from '../maybe-promise';
import { aFunction, shape } from '../options/expect';
import { type Predicate, refusalOf } from './access/predicates';
import { deny, denyForFault } from './execution';
import type { Arguments, Loose, Middleware } from './middleware';

/**
 * Runs the resolver only if the predicate returns `true`. Otherwise the field fails with `FORBIDDEN`, or with
 * `UNAUTHENTICATED` when nobody is signed in. `onError` receives what the predicate throws, and defaults to
 * `console.error`.
 */
export function allowIf<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  predicate: Predicate<Parent, Args, Context>,
  options: { readonly onError?: (cause: unknown) => unknown } = {},
): NoInfer<Middleware<Parent, Args, Context>> {
  aFunction(predicate, 'allowIf: predicate');
  shape({ onError: aFunction })(options, 'allowIf: options');
  const reporting = { onError: errorReporter(options.onError) };
  return (next, parent, args, context, info) =>
    attempt(
      () => predicate(parent, args, context, info),
      (answer) =>
        answer === true
          ? next(parent, args, context, info)
          : deny(
              { ...refusalOf(answer, isSignedIn(context), context, info), rule: 'allowIf' },
              context,
              info,
              reporting,
            ),
      (cause) => denyForFault('allowIf', cause, context, info, reporting),
    );
}
