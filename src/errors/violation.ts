import { type ASTNode, GraphQLError } from 'graphql';
import { notify, UnexpectedPromise } from '../maybe-promise';
import type { ErrorCode, Status } from './codes';
import { withoutSuggestions } from './sanitize';
import { shortenStandard } from './shorten';

/**
 * A violation as a rule reports it, before the rule's name is added. It is plain data so that it can be cached. A
 * `GraphQLError` cannot be, because servers modify the errors that they receive.
 */
export interface BareViolation {
  readonly code: ErrorCode | (string & {});
  readonly message: string;
  /** Replaces `message` under `revealDetails: false`. Set it when `message` reveals a limit or a role. */
  readonly vagueMessage?: string;
  readonly nodes?: readonly ASTNode[] | undefined;
  /** The error's position in the document, if already known. Otherwise the position is taken from `nodes`. */
  readonly place?: Pick<GraphQLError, 'locations' | 'source' | 'positions'> | undefined;
  readonly extensions?: Readonly<Record<string, unknown>> | undefined;
  /** Extensions that `revealDetails: false` leaves out. */
  readonly details?: Readonly<Record<string, unknown>>;
  /** True when the caller sent a token that was not accepted. */
  readonly isAboutToken?: boolean;
  /** Scopes that would meet the requirement, if the caller's token lacks them. */
  readonly scopes?: readonly string[] | undefined;
  /** Overrides the HTTP status that `code` normally maps to. */
  readonly status?: Status;
}

export interface Violation extends BareViolation {
  readonly rule: string;
}

export interface ErrorStyle {
  readonly revealDetails: boolean;
  readonly hideSuggestions: boolean;
}

export const MAX_ERRORS_PER_RULE = 20;

/** The most errors that this package's middleware adds to one result. */
export const MAX_MIDDLEWARE_ERRORS = 100;

/** Caps the locations of one error. For a duplicated name, graphql-js lists every occurrence. */
const MAX_PLACES = 20;

const VERBATIM: ErrorStyle = { revealDetails: true, hideSuggestions: false };

export function toError(violation: Violation, style: ErrorStyle = VERBATIM): GraphQLError {
  const { code, rule } = violation;
  const nodes = violation.nodes?.slice(0, MAX_PLACES);
  const message = style.revealDetails ? violation.message : (violation.vagueMessage ?? violation.message);
  const extensions = { ...violation.extensions, code, rule, ...(style.revealDetails ? violation.details : undefined) };
  const error = new GraphQLError(style.hideSuggestions ? withoutSuggestions(message) : message, { extensions });
  if (error.extensions !== extensions) adaptOldError(error, extensions);
  if (nodes?.length) Object.assign(error, { nodes });
  const { locations, source, positions } = violation.place ?? placeOf(nodes ?? []);
  if (!locations?.length) return error;
  return Object.assign(error, {
    source,
    positions,
    locations: locations.map(({ line, column }) => ({ line, column })),
  });
}

/**
 * Repairs an error on graphql before 16.3. There the constructor mistakes the options object for an AST node, and only
 * properties that were passed to the constructor appear in the error's JSON.
 */
function adaptOldError(error: GraphQLError, extensions: object): void {
  Object.assign(error, { extensions, nodes: undefined });
  Object.defineProperties(error, { extensions: { enumerable: true }, locations: { enumerable: true } });
}

/**
 * Reads the nodes' positions from their tokens. If the nodes were passed to `GraphQLError` instead, it would scan the
 * source text once per node to find the line.
 */
function placeOf(nodes: readonly ASTNode[]): NonNullable<BareViolation['place']> {
  const spans = nodes.flatMap(({ loc }) => (loc?.startToken ? [loc] : []));
  return {
    locations: spans.map((span) => span.startToken),
    source: spans[0]?.source,
    positions: spans.map((span) => span.start),
  };
}

/** Converts an error from graphql-js or another library to a violation. `code` applies only if the error has none. */
export function violationOf(error: GraphQLError, code: ErrorCode): BareViolation {
  const { message, source, extensions } = error;
  const nodes = error.nodes?.slice(0, MAX_PLACES);
  const place = {
    locations: error.locations?.slice(0, MAX_PLACES),
    source,
    positions: error.positions?.slice(0, MAX_PLACES),
  };
  return { code: typeof extensions?.code === 'string' ? extensions.code : code, message, nodes, place, extensions };
}

/** Like `violationOf`, but also shortens the message, because graphql-js quotes the client's input at any length. */
export function standardViolation(error: GraphQLError, code: ErrorCode, rule: string): Violation {
  return { ...violationOf(error, code), message: shortenStandard(error.message), rule };
}

export function internalError(rule: string): Violation {
  return {
    rule,
    code: 'INTERNAL_SERVER_ERROR',
    message: 'The request could not be checked because of a server error.',
  };
}

/** The cause may name hidden fields or roles, so clients do not see it under `revealDetails: false`. */
export function misconfigured(rule: string, cause: unknown): Violation {
  return {
    rule,
    code: 'MISCONFIGURED',
    message: messageOf(cause),
    vagueMessage: 'The server is misconfigured. Its log names the cause.',
  };
}

export function messageOf(cause: unknown): string {
  return cause instanceof Error ? cause.message : String(cause);
}

/** Logs an unexpected error when the application has set no `onError`. */
export function logError(cause: unknown): void {
  console.error('graphql-portcullis:', cause);
}

/** Wraps the application's `onError`, which must neither change a verdict nor end the process by failing. */
export function errorReporter(onError: (cause: unknown) => unknown = logError): (cause: unknown) => void {
  return function report(cause) {
    notify(() => onError(cause), logError);
    if (cause instanceof UnexpectedPromise) cause.onRejection(report);
  };
}

/**
 * Runs `work` with stack traces turned off. A trace is most of what an error costs to create, a client can cause a
 * hundred errors with one request, and the trace of a refusal would show only this package. `work` must not run the
 * application's hooks, because their errors reach `onError`.
 */
export function withoutStackTraces<T>(work: () => T): T {
  const limit = Error.stackTraceLimit;
  // Some runtimes freeze `Error`, or have no such limit.
  const isOff = typeof limit === 'number' && Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return work();
  } finally {
    if (isOff) Error.stackTraceLimit = limit;
  }
}
