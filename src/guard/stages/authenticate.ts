import { adopt, isUser } from '../../auth/caller';
import { authViolation, type FailureReason, readFailure, withoutToken } from '../../auth/tokens/auth-failure';
import { attempt, isThenable, type MaybePromise } from '../../maybe-promise';
import type { AnyUser } from '../../rules/core/rule';
import type { GuardConfig } from '../guard-config';
import type { SoFar } from '../request';
import { Findings } from '../request';
import type { GuardRequest } from '../types';

/** Identifies the caller. Returns no findings for an anonymous caller. */
export function authenticate({ config, given, token }: SoFar): MaybePromise<Findings | undefined> {
  return given.user === undefined && !config.options.authenticate ? undefined : findUser(config, given, token);
}

/** `found` is a token that the transport has found already. */
function findUser(
  config: GuardConfig,
  request: GuardRequest,
  found: string | undefined,
): MaybePromise<Findings | undefined> {
  const given: unknown = request.user;
  if (given !== undefined) {
    if (isUser(given)) return signedIn(config, given);
    // `user` may be a promise, which must be awaited and not mistaken for a user object.
    if (isThenable(given)) {
      const copy = { ...request };
      const resume = (user: unknown) => findUser(config, { ...copy, user: user as AnyUser }, found);
      return attempt(
        () => given,
        resume,
        (cause) => fault(config, cause),
      );
    }
  }
  const verify = config.options.authenticate;
  if (!verify) return undefined;
  return attempt(
    () => found ?? config.token(request),
    (token) => {
      if (token === undefined || token === null || token === '') return undefined;
      if (typeof token !== 'string') return failure(config, 'invalid');
      return attempt(
        () => verify(token, request),
        (user): Findings => (isUser(user) ? signedIn(config, user) : failure(config, 'invalid')),
        (thrown) => {
          const { reason, cause } = readFailure(thrown);
          // Anyone can send an invalid token, so that error goes only to a custom `onError`, and never to the console.
          if (cause !== undefined && (reason !== 'invalid' || config.options.onError))
            config.onError(withoutToken(cause, token));
          return failure(config, reason === 'unverifiable' ? 'invalid' : reason);
        },
      );
    },
    (cause) => fault(config, cause),
  );
}

function signedIn({ options }: GuardConfig, user: AnyUser): Findings {
  const found = new Findings();
  found.user = adopt(user, options.identify);
  return found;
}

function failure({ options }: GuardConfig, reason: FailureReason): Findings {
  const isBadToken = reason === 'expired' || reason === 'invalid';
  if (isBadToken && options.onInvalidToken === 'anonymous') return Findings.of({ tokenProblem: reason });
  return Findings.of({ violations: [authViolation(reason)], hasNoCaller: true });
}

function fault(config: GuardConfig, cause: unknown): Findings {
  config.onError(cause);
  return failure(config, 'fault');
}
