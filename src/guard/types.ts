import type { DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import type { FoundUser, Identify } from '../auth/caller';
import type { RequestHeaders } from '../auth/headers';
import type { BudgetState } from '../budget/budget-response';
import type { CacheOptions } from '../cache/document-cache';
import type { CostOptions } from '../cost/options';
import type { Status } from '../errors/codes';
import type { MaybePromise } from '../maybe-promise';
import type { AnyUser, Rules } from '../rules/core/rule';

export interface GuardRequest<User = AnyUser> {
  /** The GraphQL text of the request. Give this or `document`. If both are given, `document` is used. */
  readonly query?: string | null | undefined;
  readonly document?: DocumentNode | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  readonly operationName?: string | null | undefined;
  readonly headers?: RequestHeaders | null | undefined;
  readonly ip?: string | undefined;
  /** The user, if the server has already identified the caller. Otherwise the token is passed to `authenticate`. */
  readonly user?: User | null | undefined;
  /**
   * Passed on to predicates and custom rules. Give the resolvers' context, so that `refundCall` and `onResult` can
   * follow the request.
   */
  readonly context?: unknown;
  /** The schema for this request. Default: the guard's schema. */
  readonly schema?: GraphQLSchema | undefined;
  /** Set this to skip standard validation, only if the server has run it. Access rules rely on a valid document. */
  readonly validated?: boolean | undefined;
}

export interface GuardOptions<User = AnyUser> {
  /** The schema to check requests against. It may be omitted if the adapter or each request supplies one. */
  readonly schema?: GraphQLSchema | undefined;
  /** The rules to run, from this package or from others. Lists may be nested to any depth. */
  readonly rules: Rules;
  /** Turns a token into a user. If it returns nothing or throws, the request is refused with 401. */
  readonly authenticate?: (token: string, request: GuardRequest<NoInfer<User>>) => FoundUser<User>;
  /** Finds the token in a request. Default `bearerToken()`. */
  readonly token?: (request: GuardRequest<NoInfer<User>>) => string | null | undefined;
  /**
   * What to do with an invalid or expired token. `'anonymous'` treats the caller as signed out, so that a stale token
   * does not block `login`. Default `'refuse'`.
   */
  readonly onInvalidToken?: 'refuse' | 'anonymous';
  /** Returns a user's id, roles and permissions. Set it if your user objects keep them under other names. */
  readonly identify?: Identify<User>;
  /** Cost options for all rules. */
  readonly cost?: CostOptions;
  readonly cache?: CacheOptions | false;
  /** Whether to return only the first error, and run no rule after it. Default false. */
  readonly stopOnFirstError?: boolean;
  /** Whether errors include details such as limits and role names. Default true. */
  readonly revealDetails?: boolean;
  /** Whether to remove "Did you mean" suggestions from errors. Default true. */
  readonly hideSuggestions?: boolean;
  /** Whether to validate with `fastValidate`. If false, graphql-js's `validate` checks every document. Default true. */
  readonly fastValidation?: boolean;
  /**
   * Called with each verdict, for logs and metrics. Log only the summary, because the verdict and the request contain
   * the caller's headers and values. The hook cannot change the verdict and is not awaited. If it throws or rejects,
   * the cause goes to `onError`.
   */
  readonly onVerdict?: (
    verdict: Verdict<NoInfer<User>>,
    request: GuardRequest<NoInfer<User>>,
    summary: VerdictSummary,
  ) => unknown;
  /** Called after each accepted request has been executed, or its stream has ended. The summary is safe to log. */
  readonly onResult?: (summary: ResultSummary) => unknown;
  /**
   * Returns the error to send in place of each error of a refusal. It cannot change the verdict or its status.
   *
   * The client gets the returned error's message and `extensions`, with the original's locations, path and
   * `extensions.http`. If the function throws or returns no error, the original is sent and `onError` is told. It may
   * be called more than once for one error.
   */
  readonly formatError?: (error: GraphQLError) => Error;
  /** Called with internal errors, whose details are hidden from clients. Default `console.error`. */
  readonly onError?: (cause: unknown) => unknown;
}

export interface CostExtension {
  requested: number;
  /** The cost of the actual response, set by `settle`. */
  actual?: number;
  budget?: BudgetState;
}

/** Values to merge into the response's `extensions`. */
export interface VerdictExtensions {
  cost?: CostExtension;
}

export interface Acceptance<User = AnyUser> {
  readonly ok: true;
  /** Execute this document, which holds only the checked operation and its fragments. It is shared: do not change it. */
  readonly document: DocumentNode;
  /** Execute the document on this schema. Under `hidden` it is the caller's view. */
  readonly schema: GraphQLSchema;
  readonly operation: OperationDefinitionNode;
  readonly user: User | undefined;
  readonly headers: Record<string, string>;
  readonly extensions: VerdictExtensions;
  /**
   * Call this with the execution result, to refund the part of the estimate that the response did not use, and to call
   * `onResult`. Only the first call has an effect. `headers` and `extensions` are updated before it returns. If it returns a promise, the
   * promise resolves when the store has answered, and never rejects.
   */
  settle(result: { readonly data?: unknown; readonly errors?: unknown }): MaybePromise<void>;
}

export interface Refusal {
  readonly ok: false;
  readonly errors: readonly GraphQLError[];
  readonly status: Status;
  readonly headers: Record<string, string>;
  readonly extensions: VerdictExtensions;
}

export type Verdict<User = AnyUser> = Acceptance<User> | Refusal;

/** An error without its message. */
export interface ErrorSummary {
  /** A code that a custom scalar throws is replaced by `BAD_USER_INPUT` or `GRAPHQL_VALIDATION_FAILED`. */
  readonly code: string;
  readonly rule: string;
  /** The field, argument or type that the rule is about, such as `'User.email'`. */
  readonly coordinate: string | undefined;
}

/** A verdict as plain data that is safe to log. It contains no header, token, variable, literal or message. */
export interface VerdictSummary {
  readonly ok: boolean;
  /**
   * 200, or the refusal's status. The server may send a different status, for example with `refusalStatus` or in a
   * batch. A body over `createHandler`'s `maxBodyBytes` has 400 and the rule `request` here, and the client gets 413.
   */
  readonly status: 200 | Status;
  /**
   * The name of the selected operation. The client chooses it, but it is always a GraphQL name of up to 255 characters.
   */
  readonly operationName: string | undefined;
  /** Undefined when the document was not parsed, or no operation was selected. */
  readonly operationType: 'query' | 'mutation' | 'subscription' | undefined;
  /** The operation's depth and number of fields, as `maxDepth` and `maxFields` count them. */
  readonly depth: number | undefined;
  readonly fields: number | undefined;
  /**
   * The user's `id` or `sub`, read through `identify` and cut to 255 characters. Undefined for an anonymous caller, and
   * if the request was refused before `authenticate` ran, unless the server supplied the user.
   */
  readonly userId: string | undefined;
  /** The estimated cost, if a rule has priced the request. */
  readonly cost: number | undefined;
  /** Whether the guard reused its analysis of the document from an earlier request. */
  readonly cached: boolean;
  /**
   * The time that the guard took, including waits for `authenticate` and stores. It does not include execution, or what
   * Apollo Server and Mercurius spend on parsing and validating the document again.
   */
  readonly durationMs: number;
  /** One entry for each error of a refusal, after one for each part that it names and that `hidden` has kept back. */
  readonly errors: readonly ErrorSummary[];
  /** One entry for each error that a rule under `reportOnly` would have given. */
  readonly reported: readonly ErrorSummary[];
}

/**
 * The summary of an accepted request after execution. `errors` has the distinct denials and stops of this package's
 * middleware, and never a resolver's error. A predicate's own code becomes `FORBIDDEN`.
 */
export interface ResultSummary extends VerdictSummary {
  /** The cost of the actual response. Undefined if no rule has priced the request, and for a stream. */
  readonly actualCost: number | undefined;
}

export interface CacheStats {
  readonly hits: number;
  readonly misses: number;
  readonly entries: number;
  readonly bytes: number;
}

export interface Guard<User = AnyUser> {
  /**
   * Checks a request and returns the verdict. It never throws, and returns a promise only if a step is asynchronous.
   * The request is checked as it was at the call, even if the object changes while the guard waits.
   */
  check(request: GuardRequest<User>): MaybePromise<Verdict<User>>;
  /** Like `check`, but throws if `authenticate`, a rule or a store is asynchronous. */
  checkSync(request: GuardRequest<User>): Verdict<User>;
  /** Returns the schema without what `hidden` keeps from this user. `schema` defaults to the guard's or its server's. */
  schemaFor(user?: User | null, schema?: GraphQLSchema): GraphQLSchema;
  /** Returns the document cache's statistics. `entries` and `bytes` cover only the most recently used schema. */
  cacheStats(): CacheStats;
}
