import type { ErrorCode } from '../errors/codes';

/** A record, so that the compiler notices a code that is missing. */
const OWN_CODES: Readonly<Record<ErrorCode, true>> = {
  MAX_DEPTH_LIMIT: true,
  MAX_FIELDS_LIMIT: true,
  MAX_COMPLEXITY_LIMIT: true,
  MAX_ALIASES_LIMIT: true,
  MAX_ROOT_FIELDS_LIMIT: true,
  MAX_REPEATS_LIMIT: true,
  MAX_LIST_DEPTH_LIMIT: true,
  MAX_DIRECTIVES_LIMIT: true,
  MAX_FRAGMENTS_LIMIT: true,
  MAX_TOKENS_LIMIT: true,
  MAX_PAGE_SIZE_LIMIT: true,
  MAX_INPUT_DEPTH_LIMIT: true,
  MAX_OBJECTS_LIMIT: true,
  EXECUTION_TIMEOUT: true,
  MAX_SUBSCRIPTIONS_LIMIT: true,
  DOCUMENT_TOO_LARGE: true,
  INTROSPECTION_DISABLED: true,
  FIELD_BLOCKED: true,
  UNTRUSTED_DOCUMENT: true,
  COST_ESTIMATED_TOO_EXPENSIVE: true,
  GRAPHQL_PARSE_FAILED: true,
  GRAPHQL_VALIDATION_FAILED: true,
  BAD_USER_INPUT: true,
  BAD_REQUEST: true,
  UNAUTHENTICATED: true,
  FORBIDDEN: true,
  RATE_LIMITED: true,
  SERVICE_UNAVAILABLE: true,
  MISCONFIGURED: true,
  INTERNAL_SERVER_ERROR: true,
};

/** An application's rule may build its code from the request. `_OTHER` is the conventions' value for such a case. */
export function codeLabel(code: string): string {
  return Object.hasOwn(OWN_CODES, code) ? code : '_OTHER';
}
