import type { OperationDefinitionNode } from 'graphql';
import { headerRecord } from '../auth/headers';
import type { TokenProblem } from '../auth/tokens/auth-failure';
import type { Charge } from '../budget/charge';
import type { OperationProfile } from '../document/profile';
import type { Violation } from '../errors/violation';
import { InputCopier } from '../inputs/copy';
import { declaredBy } from '../inputs/declare';
import { type Inputs, NO_INPUTS, type RejectedVariable, rejectedVariables, sizeOf } from '../inputs/rejected';
import type { ChargeRequest } from '../rules/core/charge-request';
import { type AnyUser, type ApplicationCheck, blocksValidation, type RuleSpec } from '../rules/core/rule';
import type { AnalyzedDocument } from './cached-document';
import type { GuardConfig } from './guard-config';
import { RequestState } from './request-view';
import type { GuardRequest } from './types';

/**
 * - `'request'`: the request will be executed if it is accepted.
 * - `'dry'`: only a refusal is acted on. No budget is charged, and the application's checks do not run.
 * - `'offline'`: for the command-line tool, which reports every error, may have no variables, and uses no store.
 */
export type Mode = 'request' | 'dry' | 'offline';

/** The read-only view of `Progress` that a stage receives. */
export type SoFar = Readonly<Omit<Progress, 'add'>>;

/** One request, with the combined findings of the stages so far. `Findings` documents each property. */
export class Progress {
  readonly operation: OperationProfile<OperationDefinitionNode> | undefined;
  readonly request: RequestSnapshot;
  violations: readonly Violation[] = NONE;
  blocked = false;
  isInvalid = false;
  hasNoCaller = false;
  isFinal = false;
  user: AnyUser | undefined = undefined;
  tokenProblem: TokenProblem | undefined = undefined;
  reported: Findings['reported'] = NONE;
  faults: Findings['faults'] = NONE;
  chargeRequests: Findings['chargeRequests'] = NONE;
  applicationChecks: Findings['applicationChecks'] = NONE;
  charged: Findings['charged'] = undefined;
  /** The value of `state`, once a rule has needed it. */
  knownState: RequestState | undefined = undefined;

  constructor(
    readonly config: GuardConfig,
    readonly analyzed: AnalyzedDocument,
    /** The original request object, which is passed to the application's hooks. */
    readonly given: GuardRequest,
    public mode: Mode,
    /** A token that the transport has found. It is used instead of calling the guard's `token` option. */
    readonly token?: string,
  ) {
    this.operation = analyzed.profile?.select(given.operationName);
    this.request = new RequestSnapshot(given, this.operation);
  }

  /**
   * Whether the request is already refused, so that later stages get only the allowance. The command-line tool is
   * exempt, because its input is trusted and it reports every error.
   */
  get isSparing(): boolean {
    return this.violations.length > 0 && this.mode !== 'offline';
  }

  /**
   * The request as rules see it. Undefined if authentication failed, if no operation is selected, or if the request is
   * refused and its variables are too large for the allowance.
   */
  get state(): RequestState | undefined {
    const { operation, request } = this;
    if (!operation || this.hasNoCaller || (this.isSparing && !request.hasSmallVariables())) return undefined;
    this.knownState ??= new RequestState(this.config, operation, request, this.user, this.tokenProblem);
    return this.knownState;
  }

  add(found: Findings): void {
    if (found.faults.length === 0) this.violations = joined(this.violations, found.violations);
    else for (const one of found.violations) if (!this.hasFault(one)) this.violations = [...this.violations, one];
    this.blocked ||= found.blocked;
    this.isInvalid ||= found.isInvalid;
    this.hasNoCaller ||= found.hasNoCaller;
    this.isFinal = found.isFinal || (this.violations.length > 0 && this.config.stopOnFirstError);
    this.user ??= found.user;
    this.tokenProblem ??= found.tokenProblem;
    this.reported = joined(this.reported, found.reported);
    this.faults = joined(this.faults, found.faults);
    this.chargeRequests = joined(this.chargeRequests, found.chargeRequests);
    this.applicationChecks = joined(this.applicationChecks, found.applicationChecks);
    this.charged ??= found.charged;
  }

  /** Detects a repeated internal error. A `when` predicate that throws does so for every rule that it wraps. */
  private hasFault({ code, rule }: Violation): boolean {
    return code === 'INTERNAL_SERVER_ERROR' && this.violations.some((one) => one.code === code && one.rule === rule);
  }
}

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

export const joined = <T>(first: readonly T[], second: readonly T[]): readonly T[] =>
  second.length === 0 ? first : first.length === 0 ? second : [...first, ...second];

/** The results of one stage. Its lists are never modified in place, so they may be shared with the cache. */
export class Findings {
  /** Standard validation must not run on the document. */
  blocked = false;
  /** Standard validation has refused the document. */
  isInvalid = false;
  /** The caller is unknown, because the token was invalid or could not be verified. */
  hasNoCaller = false;
  /** The later stages must not run. */
  isFinal = false;
  user: AnyUser | undefined = undefined;
  /** Set if the token was invalid or expired, and the caller is treated as anonymous. */
  tokenProblem: TokenProblem | undefined = undefined;
  /** The violations of rules under `reportOnly`, for their listeners. */
  reported: readonly FromRule<Violation>[] = NONE;
  /** What rules threw, for `onError`. */
  faults: readonly unknown[] = NONE;
  chargeRequests: readonly FromRule<ChargeRequest>[] = NONE;
  applicationChecks: readonly FromRule<ApplicationCheck>[] = NONE;
  charged: Charged | undefined = undefined;

  /** Any one of the `violations` refuses the request. */
  constructor(public violations: readonly Violation[] = NONE) {}

  static of(parts: Partial<Findings>): Findings {
    return Object.assign(new Findings(), parts);
  }

  refuse(violations: readonly Violation[]): void {
    this.violations = joined(this.violations, violations);
  }

  /**
   * Refuses the request with a rule's violations, or saves them for the listeners if the rule is under `reportOnly`.
   */
  deliver(spec: RuleSpec, violations: readonly Violation[]): void {
    if (violations.length === 0) return;
    if (spec.listeners.length === 0) this.refuse(violations);
    else this.reported = [...this.reported, ...violations.map((value) => ({ spec, value }))];
    this.blocked ||= blocksValidation(spec);
  }
}

/** The variables of a refused request are read only up to this size, as measured by `sizeOf`. */
const ALLOWANCE = 5000;

/** A request as it was when the guard was called. The original object may change while the guard awaits something. */
export class RequestSnapshot {
  variables: Inputs;
  headers: GuardRequest['headers'];
  readonly ip: string | undefined;
  readonly context: unknown;
  readonly validated: boolean;
  readonly operationName: string | null | undefined;
  private isCopied = false;
  private knownSmall: boolean | undefined = undefined;
  private knownRejected: readonly RejectedVariable[] | undefined = undefined;

  constructor(
    request: GuardRequest,
    private readonly operation: OperationProfile | undefined,
  ) {
    this.variables = request.variables ?? NO_INPUTS;
    this.operationName = request.operationName;
    this.headers = request.headers;
    this.ip = typeof request.ip === 'string' ? request.ip : undefined;
    this.context = request.context;
    this.validated = request.validated === true;
  }

  /** The variables are checked once, when `readVariables` or a `when` predicate first needs them. */
  get rejected(): readonly RejectedVariable[] {
    this.knownRejected ??= rejectedVariables(this.declared, this.variables);
    return this.knownRejected;
  }

  hasSmallVariables(): boolean {
    this.knownSmall ??=
      sizeOf(
        this.declared.map(({ name }) => this.variables[name]),
        ALLOWANCE,
      ) <= ALLOWANCE;
    return this.knownSmall;
  }

  /**
   * Copies the headers and variables, and must be called before every wait. A synchronous request is never copied, and
   * neither are variables that no rule will read.
   */
  copyOnce(isSparing: boolean): void {
    if (this.isCopied) return;
    this.isCopied = true;
    this.headers = headerRecord(this.headers);
    if (isSparing && !this.hasSmallVariables()) return;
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
    return this.operation ? declaredBy(this.operation) : [];
  }
}
