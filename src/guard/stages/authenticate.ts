import { adopt, callerOf, isUser } from '../../auth/caller';
import { authViolation, type FailureReason, readFailure, withoutToken } from '../../auth/tokens/auth-failure';
import { attempt, isThenable, type MaybePromise } from '../../maybe-promise';
import type { AnyUser } from '../../rules/core/rule';
import type { GuardedRequest } from '../request';
import type { GuardRequest } from '../types';

/** Identifies the caller, from the user that the server supplied or else from the token. */
export function authenticate(request: GuardedRequest): MaybePromise<void> {
  return findUser(request, request.given);
}

function findUser(request: GuardedRequest, given: GuardRequest): MaybePromise<void> {
  const user: unknown = given.user;
  if (isUser(user)) return signIn(request, user);
  // `user` may be a promise, which must be awaited and not mistaken for a user object.
  if (isThenable(user)) {
    const copy = { ...given };
    return attempt(
      () => user,
      (found) => findUser(request, { ...copy, user: found as AnyUser }),
      (cause) => fault(request, cause),
    );
  }
  const { config } = request;
  const verify = config.options.authenticate;
  if (!verify) return;
  return attempt(
    () => request.options.token ?? config.token(given),
    (token) => {
      if (token === undefined || token === null || token === '') return;
      if (typeof token !== 'string') return fail(request, 'invalid');
      return attempt(
        () => verify(token, given),
        (found) => (isUser(found) ? signIn(request, found) : fail(request, 'invalid')),
        (thrown) => {
          const { reason, cause } = readFailure(thrown);
          // Anyone can send an invalid token, so that error goes only to a custom `onError`, and never to the console.
          if (cause !== undefined && (reason !== 'invalid' || config.options.onError))
            config.onError(withoutToken(cause, token));
          fail(request, reason === 'unverifiable' ? 'invalid' : reason);
        },
      );
    },
    (cause) => fault(request, cause),
  );
}

function signIn(request: GuardedRequest, given: AnyUser): void {
  const { identify } = request.config.options;
  const user = adopt(given, identify);
  request.authentication = { user, tokenProblem: undefined };
  const violation = request.options.onUser?.(callerOf(user, identify).id);
  if (violation) request.refuse([violation]);
}

function fail(request: GuardedRequest, reason: FailureReason): void {
  const isForgiven =
    (reason === 'expired' || reason === 'invalid') && request.config.options.onInvalidToken === 'anonymous';
  request.authentication = isForgiven ? { user: undefined, tokenProblem: reason } : undefined;
  if (!isForgiven) request.refuse([authViolation(reason)]);
}

function fault(request: GuardedRequest, cause: unknown): void {
  request.config.onError(cause);
  fail(request, 'fault');
}
