import { STATUS_ORDER, statusOfCode } from '../errors/codes';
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
  return {
    ok: false,
    errors: fitting(
      withoutStackTraces(() => violations.map((violation) => toError(violation, config.style))),
      statuses.indexOf(status),
    ),
    status,
    headers,
    extensions,
  };
}
