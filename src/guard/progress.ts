import type { OperationDefinitionNode } from 'graphql';
import type { TokenProblem } from '../auth/tokens/auth-failure';
import type { AnalyzedDocument } from '../cache/analyzed-document';
import type { Violation } from '../errors/violation';
import type { OperationProfile } from '../profile/operation-profile';
import type { AnyUser } from '../rules/core/rule';
import { type Findings, joined, NONE } from './findings';
import type { GuardConfig } from './guard-config';
import { RequestSnapshot } from './request-snapshot';
import { RequestState } from './request-state';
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
