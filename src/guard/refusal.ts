import type { GraphQLError } from 'graphql';
import { STATUS_ORDER, statusOfCode } from '../errors/codes';
import { reword } from '../errors/reword';
import { fitting } from '../errors/shorten';
import { toError, type Violation, withoutStackTraces } from '../errors/violation';
import type { GuardConfig } from './guard-config';
import type { Refusal, VerdictExtensions } from './types';

export interface Envelope {
  readonly headers: Record<string, string>;
  readonly extensions: VerdictExtensions;
}

/** The characters that RFC 6750 allows in its `scope` parameter, at a length that every proxy passes on. */
const SCOPES = /^[ !#-[\]-~]{1,1000}$/;

export function refusal(
  config: GuardConfig,
  found: readonly Violation[],
  { headers, extensions }: Envelope = { headers: {}, extensions: {} },
): Refusal {
  const violations = config.stopOnFirstError ? found.slice(0, 1) : found;
  const statuses = violations.map(({ status, code }) => status ?? statusOfCode(code));
  const status = STATUS_ORDER.find((candidate) => statuses.includes(candidate)) ?? 500;
  if (status === 401) {
    // RFC 6750 wants at least one parameter, and no error for a request without a token.
    const isAboutToken = violations.some(({ isAboutToken }) => isAboutToken);
    headers['WWW-Authenticate'] = isAboutToken ? 'Bearer error="invalid_token"' : 'Bearer realm="graphql"';
  } else if (status === 403 && violations.some(({ scopes }) => scopes)) {
    const scopes = [...new Set(violations.flatMap(({ scopes = [] }) => scopes))].join(' ');
    const named = config.style.revealDetails && SCOPES.test(scopes) ? `, scope="${scopes}"` : '';
    headers['WWW-Authenticate'] = `Bearer error="insufficient_scope"${named}`;
  } else if (status === 429) {
    const wait = Math.max(1, ...violations.map(({ extensions }) => Number(extensions?.retryAfter) || 0));
    headers['Retry-After'] = String(wait);
    // The draft on RateLimit headers asks that both name the same moment.
    if (headers['RateLimit-Reset']) headers['RateLimit-Reset'] = String(wait);
  }
  const errors = fitting(
    withoutStackTraces(() => violations.map((violation) => toError(violation, config.style))),
    statuses.indexOf(status),
  );
  const verdict: Refusal = { ok: false, errors, status, headers, extensions };
  const { formatError } = config.options;
  if (!formatError) return verdict;
  const causes = causesOf(verdict);
  const worded = {
    ...verdict,
    errors: errors.map((error) => reword(error, formatError, config.onError) ?? kept(config, error)),
  };
  ownCauses.set(worded, causes);
  return worded;
}

function kept(config: GuardConfig, error: GraphQLError): GraphQLError {
  config.onError(new TypeError("A guard's formatError must return an error, and not null."));
  return error;
}

const ownCauses = new WeakMap<Refusal, readonly GraphQLError['extensions'][]>();

/** The extensions of a refusal's errors, as they were before `formatError`. */
export function causesOf(verdict: Refusal): readonly GraphQLError['extensions'][] {
  return ownCauses.get(verdict) ?? verdict.errors.map(({ extensions }) => ({ ...extensions }));
}
