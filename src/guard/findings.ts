import type { TokenProblem } from '../auth/tokens/auth-failure';
import type { Charge } from '../budget/charge';
import type { Violation } from '../errors/violation';
import type { ChargeRequest } from '../rules/core/charge-request';
import { type AnyUser, type ApplicationCheck, blocksValidation, type RuleSpec } from '../rules/core/rule';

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
