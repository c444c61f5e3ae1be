import { GraphQLError, type GraphQLResolveInfo } from 'graphql';
import { authViolation, tokenProblemOf } from '../../auth/tokens/auth-failure';
import type { BareViolation } from '../../errors/violation';
import { after, isThenable, type MaybePromise } from '../../maybe-promise';
import { type Expectation, expectation, listOf } from '../../options/expect';
import { type Arguments, coordinateOf, type Loose } from '../middleware';

/**
 * Decides whether a resolver may run. Only `true` allows. A returned `Error` denies with its message, and a
 * `GraphQLError` keeps its `extensions` too.
 */
export type Predicate<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }> = (
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => MaybePromise<boolean | Error>;

export type AnyPredicate = Predicate<unknown, unknown, unknown>;

export const aPredicate: Expectation = expectation(
  'a predicate, true or false',
  (value) => typeof value === 'function' || typeof value === 'boolean',
);

export function asPredicate(given: unknown): AnyPredicate {
  return typeof given === 'boolean' ? () => given : (given as AnyPredicate);
}

/** A value such as 1 or a database row does not allow, but it was hardly meant as a no. `not` must not turn it into a yes. */
function isUnclear(answer: unknown): boolean {
  return Boolean(answer) && answer !== true && !(answer instanceof Error);
}

/** Asks the predicates in order, until one allows (`stopsOn` is true) or one denies. An exception ends the search. */
function inTurn(name: string, given: readonly unknown[], stopsOn: boolean): AnyPredicate {
  listOf(aPredicate, 1)(given, `${name}: predicates`);
  const predicates = given.map(asPredicate);
  const ask = (call: Parameters<AnyPredicate>, index: number, first: boolean | Error): ReturnType<AnyPredicate> => {
    const predicate = predicates[index];
    if (!predicate) return first;
    const next = (answer: boolean | Error) =>
      (answer === true) === stopsOn ? answer : ask(call, index + 1, isUnclear(answer) ? answer : first || answer);
    const answer = predicate(...call);
    return isThenable(answer) ? after(answer, next) : next(answer);
  };
  return (...call) => ask(call, 0, false);
}

/** Allows as soon as one predicate does. If none does, the first `Error` that one of them returned is the reason. */
export function anyOf<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  ...predicates: readonly (Predicate<Parent, Args, Context> | boolean)[]
): Predicate<Parent, Args, Context> {
  return inTurn('anyOf', predicates, true);
}

/** Denies as soon as one predicate does, so a later predicate may rely on the earlier ones. */
export function allOf<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  ...predicates: readonly (Predicate<Parent, Args, Context> | boolean)[]
): Predicate<Parent, Args, Context> {
  return inTurn('allOf', predicates, false);
}

/**
 * Allows if the predicate returns a falsy value or an `Error`. Throws for any other value but `true`, such as a
 * database row. An exception still denies.
 */
export function not<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  predicate: Predicate<Parent, Args, Context> | boolean,
): Predicate<Parent, Args, Context> {
  aPredicate(predicate, 'not: predicate');
  const inner = asPredicate(predicate);
  return (...call) =>
    after(inner(...call), (answer) => {
      if (isUnclear(answer)) throw new TypeError('not: the predicate must return true, an Error or a falsy value.');
      return answer !== true;
    });
}

/** The violation for a predicate's answer other than `true`. */
export function refusalOf(
  answer: unknown,
  isSignedIn: boolean,
  context: unknown,
  info: GraphQLResolveInfo,
): BareViolation {
  const coordinate = coordinateOf(info);
  const problem = tokenProblemOf(context);
  const message =
    answer instanceof Error
      ? answer.message
      : `You may not access the field "${coordinate}".${problem ? ` ${authViolation(problem).message}` : ''}`;
  const own = answer instanceof GraphQLError ? answer.extensions : undefined;
  const code = typeof own?.code === 'string' ? own.code : isSignedIn ? 'FORBIDDEN' : 'UNAUTHENTICATED';
  return { code, message, extensions: { ...own, coordinate } };
}
