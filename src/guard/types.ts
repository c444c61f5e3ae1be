import type { DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import type { Identify } from '../auth/caller';
import type { FoundUser } from '../auth/found-user';
import type { RequestHeaders } from '../auth/headers';
import type { BudgetState } from '../budget/budget-response';
import type { CacheOptions } from '../cache/document-cache';
import type { CostOptions } from '../cost/options';
import type { Status } from '../errors/codes';
import type { MaybePromise } from '../maybe-promise';
import type { AnyUser, Rules } from '../rules/core/rule';

export interface GuardRequest<User = AnyUser> {
  /** The text of the request. Give this or `document`, which wins. */
  readonly query?: string | null | undefined;
  readonly document?: DocumentNode | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  readonly operationName?: string | null | undefined;
  readonly headers?: RequestHeaders | null | undefined;
  readonly ip?: string | undefined;
  /** The caller, if the server knows already. Otherwise the token goes to `authenticate`. */
  readonly user?: User | null | undefined;
  /** Passed on to predicates and custom rules. */
  readonly context?: unknown;
  /** In place of the guard's own. */
  readonly schema?: GraphQLSchema | undefined;
  /** The server has run the standard rules on this document. Access rules rely on that being true. */
  readonly validated?: boolean | undefined;
}

export interface GuardOptions<User = AnyUser> {
  /** May be left out where each request, or the adapter, brings one. */
  readonly schema?: GraphQLSchema | undefined;
  /** Rules of this package and of others, nested at will. */
  readonly rules: Rules;
  /** Turns a token into a user. Returning nothing, or throwing, refuses the request with 401. */
  readonly authenticate?: (token: string, request: GuardRequest<NoInfer<User>>) => FoundUser<User>;
  /** Finds the token. Default `bearerToken()`. */
  readonly token?: (request: GuardRequest<NoInfer<User>>) => string | null | undefined;
  /** With `'anonymous'`, a bad or expired token counts as none, and so does not block `login`. Default `'refuse'`. */
  readonly onInvalidToken?: 'refuse' | 'anonymous';
  /** Reads id, roles and permissions from a user of another shape. */
  readonly identify?: Identify<User>;
  /** Cost options for all rules. */
  readonly cost?: CostOptions;
  readonly cache?: CacheOptions | false;
  /** Give only the first error, and run no rule after it. Default false. */
  readonly stopOnFirstError?: boolean;
  /** With false, errors leave out limits and role names. Default true. */
  readonly revealDetails?: boolean;
  /** Remove "Did you mean" from errors. Default true. */
  readonly hideSuggestions?: boolean;
  /** With false, graphql-js's `validate` checks every document, in place of `fastValidate`. Default true. */
  readonly fastValidation?: boolean;
  /** For logs and metrics. Log the summary: the verdict and the request hold the caller's headers and values. */
  readonly onVerdict?: (
    verdict: Verdict<NoInfer<User>>,
    request: GuardRequest<NoInfer<User>>,
    summary: VerdictSummary,
  ) => unknown;
  /** Gets the causes that clients are not told. Default `console.error`. */
  readonly onError?: (cause: unknown) => unknown;
}

export interface CostExtension {
  requested: number;
  /** Set by `settle`. */
  actual?: number;
  budget?: BudgetState;
}

/** To merge into the response's `extensions`. */
export interface VerdictExtensions {
  cost?: CostExtension;
}

export interface Acceptance<User = AnyUser> {
  readonly ok: true;
  /** Execute this document. It is shared with other requests, so do not change it. */
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly user: User | undefined;
  readonly headers: Record<string, string>;
  readonly extensions: VerdictExtensions;
  /**
   * Gives back to the budget what the estimate exceeded the response by, once. `headers` and `extensions` are up to
   * date when it returns; a promise, which never rejects, only tells when the store has answered.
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
  readonly code: string;
  readonly rule: string;
  /** The field, argument or type that the rule is about, such as `'User.email'`. */
  readonly coordinate: string | undefined;
}

/** A verdict as plain data that is safe to log whole: it holds no header, token, variable, literal or message. */
export interface VerdictSummary {
  readonly ok: boolean;
  /** 200, or the refusal's status. A server may send another, as it does under `refusalStatus`. */
  readonly status: 200 | Status;
  /** The selected operation's name in the document. The client chooses it: a GraphQL name of up to 255 characters. */
  readonly operationName: string | undefined;
  /** Undefined when the document was not parsed, or no operation was selected. */
  readonly operationType: 'query' | 'mutation' | 'subscription' | undefined;
  /** The user's `id` or `sub`, read through `identify`. */
  readonly userId: string | undefined;
  /** The estimated cost, if a rule has priced the request. */
  readonly cost: number | undefined;
  /** Whether the guard reused what it had worked out about the document for an earlier request. */
  readonly cached: boolean;
  /** The guard's time, including waits for `authenticate` and stores. Execution is not part of it. */
  readonly durationMs: number;
  /** One for each error of a refusal. */
  readonly errors: readonly ErrorSummary[];
  /** One for each error that a rule under `reportOnly` would have given. */
  readonly reported: readonly ErrorSummary[];
}

export interface CacheStats {
  readonly hits: number;
  readonly misses: number;
  readonly entries: number;
  readonly bytes: number;
}

export interface Guard<User = AnyUser> {
  /** Never throws. Returns a promise only when something was asynchronous. */
  check(request: GuardRequest<User>): MaybePromise<Verdict<User>>;
  /** Throws if something was asynchronous. */
  checkSync(request: GuardRequest<User>): Verdict<User>;
  /** `entries` and `bytes` are those of the schema that was used last. */
  cacheStats(): CacheStats;
}
