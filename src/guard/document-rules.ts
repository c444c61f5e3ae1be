import type { DocumentProfile, OperationProfile } from '../document/profile';
import { Work } from '../document/work';
import { internalError, type Violation } from '../errors/violation';
import { blocksValidation, type DocumentCheck } from '../rules/core/rule';
import { introspectionViolation, reporter, TOO_MUCH_WORK, tooLarge } from '../rules/core/violations';
import type { GuardConfig } from './guard-config';

export interface LimitResult {
  readonly violations: readonly Violation[];
  /** Whether standard validation must not run on the document. */
  readonly blocked: boolean;
  /** Whether a rule threw. */
  readonly hasFault?: boolean;
}

const PASSED: LimitResult = { violations: [], blocked: false };

/** Runs the document rules that apply to every caller, and checks the fixed limits. */
export function checkLimits(config: GuardConfig, profile: DocumentProfile): LimitResult {
  const violations: Violation[] = [];
  let blocked = false;
  let ranOut = false;
  let hasFault = false;
  for (const spec of config.early) {
    if (violations.length > 0 && config.stopOnFirstError) break;
    try {
      const found = runDocumentRule(config, profile, spec.check, profile.roots, violations.length > 0 || ranOut);
      if (found[0] === TOO_MUCH_WORK) ranOut = true;
      else violations.push(...found);
      blocked ||= found.length > 0 && found[0] !== TOO_MUCH_WORK && blocksValidation(spec);
    } catch (cause) {
      hasFault = true;
      config.onError(cause);
      violations.push(internalError(spec.check.name));
    }
  }
  // A configured limit gives a more useful error than a fixed limit, so it takes precedence.
  const fixed = blocked ? undefined : fixedViolation(profile, ranOut, violations.length > 0);
  if (fixed) violations.push(fixed);
  blocked ||= fixed !== undefined || (violations.length > 0 && config.stopOnFirstError);
  return violations.length === 0 ? PASSED : { violations, blocked, hasFault };
}

function fixedViolation(profile: DocumentProfile, ranOut: boolean, isRefused: boolean): Violation | undefined {
  if (profile.oversized) return tooLarge(profile);
  if (isRefused) return undefined;
  return ranOut ? TOO_MUCH_WORK : introspectionViolation(profile);
}

/** Returns `TOO_MUCH_WORK` if the rule runs out of steps before it finds a violation. */
export function runDocumentRule(
  { cost }: GuardConfig,
  profile: DocumentProfile,
  check: DocumentCheck,
  roots: readonly OperationProfile[],
  isRefused: boolean,
): readonly Violation[] {
  if (profile.oversized && check.role !== 'size') return PASSED.violations;
  const violations: Violation[] = [];
  const work = new Work(profile.stepLimit(isRefused));
  work.attempt(() => check.check({ profile, roots, cost, work }, reporter(check.name, violations)));
  return work.exhausted && violations.length === 0 ? [TOO_MUCH_WORK] : violations;
}
