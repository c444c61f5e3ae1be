/** Every `extensions.code` that this package puts on an error. */
export type ErrorCode =
  | 'MAX_DEPTH_LIMIT'
  | 'MAX_FIELDS_LIMIT'
  | 'MAX_COMPLEXITY_LIMIT'
  | 'MAX_ALIASES_LIMIT'
  | 'MAX_ROOT_FIELDS_LIMIT'
  | 'MAX_REPEATS_LIMIT'
  | 'MAX_LIST_DEPTH_LIMIT'
  | 'MAX_DIRECTIVES_LIMIT'
  | 'MAX_FRAGMENTS_LIMIT'
  | 'MAX_TOKENS_LIMIT'
  | 'MAX_PAGE_SIZE_LIMIT'
  | 'MAX_INPUT_DEPTH_LIMIT'
  | 'MAX_OBJECTS_LIMIT'
  | 'EXECUTION_TIMEOUT'
  | 'MAX_SUBSCRIPTIONS_LIMIT'
  | 'DOCUMENT_TOO_LARGE'
  | 'INTROSPECTION_DISABLED'
  | 'FIELD_BLOCKED'
  | 'UNTRUSTED_DOCUMENT'
  | 'COST_ESTIMATED_TOO_EXPENSIVE'
  | 'GRAPHQL_PARSE_FAILED'
  | 'GRAPHQL_VALIDATION_FAILED'
  | 'BAD_USER_INPUT'
  | 'BAD_REQUEST'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'RATE_LIMITED'
  | 'SERVICE_UNAVAILABLE'
  | 'MISCONFIGURED'
  | 'INTERNAL_SERVER_ERROR';

/** The codes of refusals that depend on who the caller is. */
export const ACCESS_CODES: readonly string[] = ['UNAUTHENTICATED', 'FORBIDDEN'];

/** The codes with which middleware denies a field. */
export const DENIAL_CODES: readonly unknown[] = [...ACCESS_CODES, 'BAD_USER_INPUT', 'INTERNAL_SERVER_ERROR'];

export type Status = 400 | 401 | 403 | 429 | 500 | 503;

/** When a refusal's errors have different statuses, the refusal gets the status that comes first in this list. */
export const STATUS_ORDER: readonly Status[] = [500, 401, 403, 400, 429, 503];

const STATUS_BY_CODE: ReadonlyMap<string, Status> = new Map<ErrorCode, Status>([
  ['INTERNAL_SERVER_ERROR', 500],
  ['MISCONFIGURED', 500],
  ['UNAUTHENTICATED', 401],
  ['FORBIDDEN', 403],
  ['RATE_LIMITED', 429],
  ['SERVICE_UNAVAILABLE', 503],
]);

export function statusOfCode(code: string): Status {
  return STATUS_BY_CODE.get(code) ?? 400;
}
