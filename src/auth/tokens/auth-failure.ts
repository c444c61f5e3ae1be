import type { Violation } from '../../errors/violation';

const FAILURE: unique symbol = Symbol.for('graphql-portcullis.auth-failure');

/**
 * Why authentication failed. `unavailable` means that the token could not be verified at the moment, `unverifiable` that
 * the key server has no usable key, and `fault` that the application's own code threw.
 */
export type FailureReason = 'expired' | 'invalid' | 'unverifiable' | 'unavailable' | 'fault';

/** Why a token was ignored under `onInvalidToken: 'anonymous'`. */
export type TokenProblem = 'expired' | 'invalid';

/**
 * The key of the `TokenProblem` on a verdict, and later on the resolvers' context. It is a `Symbol.for` key, so that
 * the ESM and CommonJS builds share it.
 */
export const TOKEN_PROBLEM: unique symbol = Symbol.for('graphql-portcullis.token-problem');

export function tokenProblemOf(holder: unknown): TokenProblem | undefined {
  return (holder as { [TOKEN_PROBLEM]?: TokenProblem } | null | undefined)?.[TOKEN_PROBLEM];
}

const VIOLATIONS = {
  expired: { code: 'UNAUTHENTICATED', message: 'The token has expired.' },
  invalid: { code: 'UNAUTHENTICATED', message: 'The token is invalid.' },
  unverifiable: { code: 'UNAUTHENTICATED', message: 'The token is invalid.' },
  unavailable: { code: 'SERVICE_UNAVAILABLE', message: 'The token cannot be verified now. Try again later.' },
  fault: { code: 'INTERNAL_SERVER_ERROR', message: 'The caller could not be identified because of a server error.' },
} as const;

/** Creates the error that `jwtAuth` throws. The error never contains the token. */
export function authFailure(reason: FailureReason, cause?: unknown): Error {
  const { code, message } = VIOLATIONS[reason];
  return Object.assign(new Error(message, cause === undefined ? {} : { cause }), {
    [FAILURE]: reason,
    extensions: { code },
  });
}

export function authViolation(reason: FailureReason): Violation {
  return { ...VIOLATIONS[reason], rule: 'authenticate', isAboutToken: true };
}

/** Interprets what an `authenticate` function threw. Returns the reason, and the cause to log if there is one. */
export function readFailure(thrown: unknown): { reason: FailureReason; cause: unknown } {
  const error = thrown as
    | { [FAILURE]?: FailureReason; cause?: unknown; name?: string; code?: unknown; extensions?: { code?: unknown } }
    | undefined;
  const reason = error?.[FAILURE];
  if (reason) return { reason, cause: error.cause };
  if (error?.extensions?.code === 'SERVICE_UNAVAILABLE') return { reason: 'unavailable', cause: thrown };
  if (error?.extensions?.code === 'UNAUTHENTICATED') return { reason: 'invalid', cause: undefined };
  // This is how jsonwebtoken and jose report an expired token.
  return error?.name === 'TokenExpiredError' || error?.code === 'ERR_JWT_EXPIRED'
    ? { reason: 'expired', cause: undefined }
    : { reason: 'invalid', cause: thrown };
}

/**
 * Copies the cause so that it is safe to log. The copy has only the name, message and stack, with the token removed.
 */
export function withoutToken(cause: unknown, token: string): Error {
  const scrub = (text: string): string => text.replaceAll(token, '[token]');
  if (!(cause instanceof Error)) return new Error(scrub(typeof cause === 'string' ? cause : 'authenticate threw.'));
  return Object.assign(new Error(scrub(cause.message)), { name: cause.name, stack: scrub(cause.stack ?? '') });
}
