import type { DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode, ValidationRule } from 'graphql';
import type { Estimate } from '../../cost/estimate/estimate';
import type { CostOptions } from '../../cost/options';
import type { IncludeCondition } from '../../document/conditions';
import type { DocumentProfile, OperationProfile } from '../../document/profile';
import type { UnparsedCounts } from '../../document/scan';
import type { Work } from '../../document/work';
import type { BareViolation } from '../../errors/violation';
import type { Variables } from '../../inputs/variables';
import type { MaybePromise } from '../../maybe-promise';
import type { ChargeRequest } from './charge-request';

/** A graphql-js validation rule. This package's rules also carry the extra data that a guard needs to run them. */
export type Rule = ValidationRule;

/** A rule or a list of rules. Lists may be nested to any depth. */
export type Rules = Rule | readonly Rules[];

/** The type of the user when the application does not specify its own. */
export type AnyUser = { readonly [key: string]: unknown };

/** The view of a request that predicates, key functions and hooks receive. */
export interface RequestInfo<User = AnyUser> {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly operationName: string | undefined;
  /** The signed-in user, or undefined for an anonymous caller. */
  readonly user: User | undefined;
  /** The variables as resolvers receive them: coerced, and with defaults applied. */
  readonly variables: Readonly<Record<string, unknown>>;
  /** The request's headers. Their names are in lower case on every server. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly ip: string | undefined;
  readonly context: unknown;
}

export interface Caller {
  readonly id: string | undefined;
  hasRole(role: string): boolean;
  hasPermission(permission: string): boolean;
  hasScope(scope: string): boolean;
}

/** The input of a request rule. */
export interface RequestFacts {
  readonly setup: Setup;
  readonly info: RequestInfo;
  readonly user: AnyUser | undefined;
  readonly ip: string | undefined;
  /** Set when the caller sent a bad token and is treated as anonymous. Says what was wrong with the token. */
  readonly tokenProblem: 'expired' | 'invalid' | undefined;
  readonly operation: OperationProfile;
  readonly variables: Variables;
  /** Counts the steps that this rule may still take. */
  readonly work: Work;
  /** Undefined for an anonymous caller. */
  readonly caller: Caller | undefined;
  includes(condition: IncludeCondition): boolean;
  /**
   * Returns the request's cost estimate, which is computed once per pricing. `options` override the guard's cost
   * options. Fields that break `requireOneSlicingArgument` are reported to `sink`, unless an earlier rule has already
   * refused the request for them.
   */
  estimate(options: CostOptions, sink: Sink): Estimate;
}

/** Receives what a request rule produces: violations, charges and deferred checks. */
export interface Sink {
  /** Whether a reported violation refuses the request. False under `reportOnly`. */
  readonly refuses: boolean;
  report(violation: BareViolation): void;
  /** Asks for an amount to be taken from a budget. It is taken only if nothing has refused the request. */
  charge(request: ChargeRequest): void;
  /** Queues a check that calls the application's own code. It runs only if no other rule or budget refuses. */
  defer(check: ApplicationCheck): void;
}

export type ApplicationCheck = (report: Sink['report']) => MaybePromise<void>;

/** The input of a document rule. */
export interface DocumentScope {
  readonly profile: DocumentProfile;
  /** The operations to check, plus any fragments that no operation uses. */
  readonly roots: readonly OperationProfile[];
  readonly cost: CostOptions;
  readonly work: Work;
}

/**
 * The input of a rule's `prepare`, which runs at start-up and again for each new schema. `prepare` throws if the rule
 * cannot work with this schema and these options.
 */
export interface Setup {
  readonly schema: GraphQLSchema;
  readonly cost: CostOptions;
}

/**
 * The request for which a requirement is evaluated. It stays the same object for the whole request, so it can serve as
 * a cache key.
 */
export type Asking = Pick<RequestFacts, 'info'>;

/** A condition that a signed-in caller must meet. Anonymous callers never meet a requirement. */
export interface Requirement {
  readonly metBy: (caller: Caller, request: Asking) => MaybePromise<boolean>;
  /** Describes the requirement in error messages, for example `the role "admin"`. */
  readonly text: string;
  /**
   * True if `metBy` calls the application's code. It is then evaluated only if the request really includes the field.
   */
  readonly isCustom?: boolean;
  readonly details?: BareViolation['details'];
  readonly scopes?: BareViolation['scopes'];
}

/** What a view can leave out for a rule. */
export interface Denials {
  /** Coordinates, each with what a caller needs in order to see it. */
  readonly parts: readonly (readonly [string, readonly Requirement[] | 'nobody'])[];
  /** Whether the rule also denies things that stay in the view, and so must still run there. */
  readonly hasMore: boolean;
}

interface CheckBase {
  readonly name: string;
  /** Set if the check works only during execution. It is the error for any other use. */
  readonly needsResolvers?: string;
  prepare?(setup: Setup): unknown;
  /** Set if `hidden` can wrap the rule. */
  denialsIn?(schema: GraphQLSchema): Denials;
}

/** A check that depends only on the schema and the document, so that its findings can be cached. */
export interface DocumentCheck extends CheckBase {
  readonly scope: 'document';
  /**
   * Decides when the rule runs, and what its refusal does:
   * - `size` rules run even on a document beyond the fixed limits, and their refusal skips standard validation.
   * - A refusal by an `allowlist` rule also skips standard validation.
   * - A refusal by a `plain` rule does not.
   * - `foreign` rules come from other libraries and walk the AST themselves, so they run only once the document is
   *   known to be within the fixed limits.
   */
  readonly role: 'size' | 'allowlist' | 'plain' | 'foreign';
  check(scope: DocumentScope, report: Sink['report']): void;
  /** Checks a document that is too large to parse, using counts taken from its text. */
  checkUnparsed?(counts: UnparsedCounts, report: Sink['report']): void;
  /** A document with more tokens than this is not parsed. */
  readonly maxTokens?: number;
}

export interface RequestCheck extends CheckBase {
  readonly scope: 'request';
  /** Whether the rule tells callers apart by their IP address. */
  readonly usesAddress?: boolean;
  /** Whether the rule's errors are listed after those of the other request rules. */
  readonly last?: boolean;
  check(request: RequestFacts, sink: Sink): MaybePromise<void>;
  /**
   * Checks an operation when the rule runs without a guard, so that the caller and the variables are unknown. Returns
   * false if the rule cannot decide without them, and the document is then refused.
   */
  checkUnguarded(operation: OperationProfile, report: Sink['report'], work: Work): boolean;
}

export type Check = DocumentCheck | RequestCheck;

export interface WhenClause {
  readonly holds: (request: RequestInfo) => unknown;
}

/**
 * Receives each error of a rule under `reportOnly`. `request` is undefined when the rule runs without a guard or
 * `forRequest`, and when the request selects no operation.
 */
export type ViolationListener<User = AnyUser> = (
  error: GraphQLError,
  request: RequestInfo<User> | undefined,
) => unknown;

/** A check, together with the conditions that `when` and the listeners that `reportOnly` have added to it. */
export interface RuleSpec<C extends Check = Check> {
  readonly check: C;
  readonly conditions: readonly WhenClause[];
  /** If there are any listeners, the rule sends its errors to them and does not refuse the request. */
  readonly listeners: readonly ViolationListener[];
  /** Whether `hidden` wraps the rule. */
  readonly isHidden?: boolean;
  /** The original function, if this is another library's validation rule. */
  readonly original?: Rule;
}

/** A `Symbol.for` key, so that the ESM and CommonJS builds recognise each other's rules. */
export const SPEC: unique symbol = Symbol.for('graphql-portcullis.rule');

/** Whether the rule is wrapped in `when` or `reportOnly`. */
export function isWrapped({ conditions, listeners }: RuleSpec): boolean {
  return conditions.length + listeners.length > 0;
}

export function blocksValidation({ check, listeners }: RuleSpec): boolean {
  return check.scope === 'document' && (check.role === 'size' || check.role === 'allowlist') && listeners.length === 0;
}
