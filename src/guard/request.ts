import type { OperationDefinitionNode } from 'graphql';
import { headerRecord } from '../auth/headers';
import type { Charge } from '../budget/charge';
import type { OperationProfile } from '../document/profile';
import { internalError, type Violation } from '../errors/violation';
import { InputCopier } from '../inputs/copy';
import { declaredBy } from '../inputs/declare';
import { type Inputs, NO_INPUTS, type RejectedVariable, rejectedVariables, sizeOf } from '../inputs/rejected';
import type { ChargeRequest } from '../rules/core/charge-request';
import { type ApplicationCheck, blocksValidation, type Caller, type RuleSpec } from '../rules/core/rule';
import type { CachedDocument } from './cached-document';
import type { GuardConfig } from './guard-config';
import type { CheckOptions } from './guard-core';
import { type Authentication, LazyFacts } from './request-facts';
import type { GuardRequest } from './types';

/**
 * - `'request'`: the request will be executed if it is accepted.
 * - `'dry'`: only a refusal is acted on. No budget is charged, and the application's checks do not run.
 * - `'offline'`: for the command-line tool, which reports every error, may have no variables, and uses no store.
 */
type Mode = 'request' | 'dry' | 'offline';

/** A value, with the rule that produced it. */
export interface FromRule<T> {
  readonly spec: RuleSpec;
  readonly value: T;
}

export interface Charged {
  /** The charges of the budgets that can refuse a request. Only these are reported to the caller. */
  readonly charges: readonly Charge[];
  /** The charges of the budgets under `reportOnly`. */
  readonly trials: readonly Charge[];
}

export const NONE: readonly never[] = [];
export const NO_OPTIONS: CheckOptions = {};
const ANONYMOUS: Authentication = { user: undefined, tokenProblem: undefined };

/** The variables of a refused request are read only up to this size, as measured by `sizeOf`. */
const MAX_VALUES_IF_REFUSED = 5000;

export const joined = <T>(first: readonly T[], second: readonly T[]): readonly T[] =>
  second.length === 0 ? first : first.length === 0 ? second : [...first, ...second];

/** One request, with what the stages have found. Its lists are never modified in place, so the cache may share them. */
export class GuardedRequest {
  /** The document as the stages check it, which under `hidden` is in the caller's view of the schema. */
  document: CachedDocument;
  operation: OperationProfile<OperationDefinitionNode> | undefined;
  // These are read at once, because the original object may change while the guard awaits something.
  variables: Inputs;
  headers: GuardRequest['headers'];
  readonly ip: string | undefined;
  readonly context: unknown;
  readonly operationName: string | null | undefined;
  validated: boolean;
  /** The request rules to run. */
  rules: GuardConfig['request'];

  /** Any one of these refuses the request. */
  violations: readonly Violation[] = NONE;
  /** How many of them the stages before the current one found. */
  earlierViolations = 0;
  /** Standard validation must not run on the document. */
  blocked = false;
  /** A stage has found that the later ones cannot run. */
  hasEnded = false;
  /** Undefined if the caller is unknown, because the token was invalid or could not be verified. */
  authentication: Authentication | undefined = ANONYMOUS;
  /** Set by `enterView`, which reads the user before any rule does and holds back the error about a bad token. */
  caller: Caller | undefined = undefined;
  tokenViolations: readonly Violation[] = NONE;
  /** The violations of rules under `reportOnly`, for their listeners. */
  reported: readonly FromRule<Violation>[] = NONE;
  /** What rules threw, for `onError`. */
  faults: readonly unknown[] = NONE;
  chargeRequests: readonly FromRule<ChargeRequest>[] = NONE;
  applicationChecks: readonly FromRule<ApplicationCheck>[] = NONE;
  charged: Charged | undefined = undefined;
  /** The value of `facts`, once a rule has needed it. */
  knownFacts: LazyFacts | undefined = undefined;
  private knownSmall: boolean | undefined = undefined;
  private knownRejected: readonly RejectedVariable[] | undefined = undefined;
  private isCopied = false;

  constructor(
    readonly config: GuardConfig,
    readonly fullDocument: CachedDocument,
    /** The original request object, which is passed to the application's hooks. */
    readonly given: GuardRequest,
    public mode: Mode,
    readonly options: CheckOptions = NO_OPTIONS,
  ) {
    this.variables = given.variables ?? NO_INPUTS;
    this.headers = given.headers;
    this.ip = typeof given.ip === 'string' ? given.ip : undefined;
    this.context = given.context;
    this.operationName = given.operationName;
    this.validated = given.validated === true;
    this.rules = config.request;
    this.document = fullDocument;
    this.operation = fullDocument.profile?.select(this.operationName);
  }

  /** Goes on with the same document under another schema, against which no server has validated it. */
  moveTo(document: CachedDocument): void {
    if (document === this.document) return;
    this.document = document;
    this.operation = document.profile?.select(this.operationName);
    this.validated = false;
    this.knownRejected = undefined;
  }

  /** Whether no further rule or stage may run. */
  get isFinal(): boolean {
    return this.hasEnded || (this.violations.length > 0 && this.config.stopOnFirstError);
  }

  /**
   * Whether an earlier stage has refused the request, so that this one may do only a little work. The command-line tool
   * is exempt, because its input is trusted and it reports every error.
   */
  get isAlreadyRefused(): boolean {
    return this.earlierViolations > 0 && this.mode !== 'offline';
  }

  /** Whether standard validation has refused the document. */
  get isInvalid(): boolean {
    const first = this.document.invalid?.[0];
    return first !== undefined && this.violations.includes(first);
  }

  /** False if the request is already refused and its variables are large. */
  get mayReadVariables(): boolean {
    if (!this.isAlreadyRefused) return true;
    this.knownSmall ??=
      sizeOf(
        this.declared.map(({ name }) => this.variables[name]),
        MAX_VALUES_IF_REFUSED,
      ) <= MAX_VALUES_IF_REFUSED;
    return this.knownSmall;
  }

  /** The request as rules see it. Undefined if the caller, the operation or the variables are not available. */
  get facts(): LazyFacts | undefined {
    const { operation, authentication } = this;
    if (!operation || !authentication || !this.mayReadVariables) return undefined;
    this.knownFacts ??= new LazyFacts(this.config, operation, this, authentication);
    return this.knownFacts;
  }

  /** The variables are checked once, when `readVariables` or a `when` predicate first needs them. */
  get rejected(): readonly RejectedVariable[] {
    this.knownRejected ??= rejectedVariables(this.declared, this.variables);
    return this.knownRejected;
  }

  refuse(violations: readonly Violation[]): void {
    this.violations = joined(this.violations, violations);
  }

  /** Refuses the request with a rule's violations, or saves them for the listeners of `reportOnly`. */
  deliver(spec: RuleSpec, violations: readonly Violation[]): void {
    if (violations.length === 0) return;
    if (spec.listeners.length === 0) this.refuse(violations);
    else this.reported = [...this.reported, ...violations.map((value) => ({ spec, value }))];
    this.blocked ||= blocksValidation(spec);
  }

  /** Notes that a rule threw, which refuses the request unless the rule is under `reportOnly`. */
  fail(spec: RuleSpec, cause: unknown, rule: string = spec.check.name): void {
    this.faults = [...this.faults, cause];
    if (spec.listeners.length > 0) return;
    this.blocked ||= blocksValidation(spec);
    // A `when` predicate that throws does so for every rule that it wraps.
    if (!this.violations.some((one) => one.code === 'INTERNAL_SERVER_ERROR' && one.rule === rule))
      this.refuse([internalError(rule)]);
  }

  /**
   * Copies the headers and variables, and must be called before every wait. A synchronous request is never copied, and
   * neither are variables that no rule will read.
   */
  copyInputs(): void {
    if (this.isCopied) return;
    this.isCopied = true;
    this.headers = headerRecord(this.headers);
    if (!this.mayReadVariables) return;
    const unread = new Set(this.rejected.flatMap(({ variable, isSmall }) => (isSmall ? [] : variable)));
    const copier = new InputCopier();
    const variables: Record<string, unknown> = Object.create(null);
    for (const variable of this.declared) {
      if (!Object.hasOwn(this.variables, variable.name)) continue;
      const value = this.variables[variable.name];
      variables[variable.name] = unread.has(variable) ? value : copier.copy(value, variable.type);
    }
    this.variables = variables;
  }

  private get declared(): ReturnType<typeof declaredBy> {
    return this.operation ? declaredBy(this.operation) : NONE;
  }
}
