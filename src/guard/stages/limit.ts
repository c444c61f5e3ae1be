import type { DocumentProfile, OperationProfile } from '../../document/profile';
import { Work } from '../../document/work';
import { internalError, type Violation } from '../../errors/violation';
import type { MaybePromise } from '../../maybe-promise';
import { remember } from '../../memo';
import { blocksValidation, type DocumentCheck } from '../../rules/core/rule';
import { introspectionViolation, reporter, TOO_MUCH_WORK, tooLarge } from '../../rules/core/violations';
import { isQuickToValidate } from '../../validate/standard-rules';
import type { AnalyzedDocument, DocumentRuleResult } from '../cached-document';
import type { DocumentSpec, GuardConfig } from '../guard-config';
import { Findings, type SoFar } from '../request';
import { runRules } from '../run-rules';

const PASSED: DocumentRuleResult = { violations: [], blocked: false };

/** Runs the document rules that apply to every caller, and checks the fixed limits. */
export function limit({ config, analyzed }: SoFar): Findings | undefined {
  const { violations, blocked } = documentLimits(config, analyzed);
  if (violations.length === 0) return undefined;
  return Findings.of({ violations, blocked, isFinal: !analyzed.profile || analyzed.profile.oversized });
}

/** The result is cached with the document. */
export function documentLimits(config: GuardConfig, analyzed: AnalyzedDocument): DocumentRuleResult {
  if (analyzed.limits) return analyzed.limits;
  const profile = analyzed.profile as DocumentProfile;
  const violations: Violation[] = [];
  let blocked = false;
  let ranOut = false;
  let faulty = false;
  for (const spec of config.early) {
    if (violations.length > 0 && config.stopOnFirstError) break;
    try {
      const found = runDocumentRule(config, profile, spec.check, profile.roots, violations.length > 0 || ranOut);
      if (found[0] === TOO_MUCH_WORK) ranOut = true;
      else violations.push(...found);
      blocked ||= found.length > 0 && found[0] !== TOO_MUCH_WORK && blocksValidation(spec);
    } catch (cause) {
      faulty = true;
      config.onError(cause);
      violations.push(internalError(spec.check.name));
    }
  }
  // A configured limit gives a more useful error than a fixed limit, so it takes precedence.
  const fixed = blocked ? undefined : fixedViolation(profile, ranOut, violations.length > 0);
  if (fixed) violations.push(fixed);
  blocked ||= fixed !== undefined || (violations.length > 0 && config.stopOnFirstError);
  const result = violations.length === 0 ? PASSED : { violations: analyzed.weigh(violations), blocked };
  // The result is not cached if a rule threw, because the rule may succeed next time.
  if (!faulty) analyzed.limits = result;
  return result;
}

function fixedViolation(profile: DocumentProfile, ranOut: boolean, isRefused: boolean): Violation | undefined {
  if (profile.oversized) return tooLarge(profile);
  if (isRefused) return undefined;
  return ranOut ? TOO_MUCH_WORK : introspectionViolation(profile);
}

/** Returns one rule's cached violations for the whole document, or for one operation. Throws if the rule throws. */
function ruleViolations(
  config: GuardConfig,
  analyzed: AnalyzedDocument,
  check: DocumentCheck,
  operation?: OperationProfile,
): readonly Violation[] {
  const profile = analyzed.profile as DocumentProfile;
  const { roots, operations } = profile;
  const run = (definitions: readonly OperationProfile[]) =>
    analyzed.weigh(runDocumentRule(config, profile, check, definitions, false));
  if (operation && operations.length > 1)
    return operation.fact(check, () => run([operation, ...roots.slice(operations.length)]));
  analyzed.byRule ??= new Map();
  return remember(analyzed.byRule, check, () => run(roots));
}

/** Whether a rule under `when` would block standard validation of this document for any caller that it applies to. */
export function mayBeBlocked(config: GuardConfig, analyzed: AnalyzedDocument): boolean {
  for (const { check } of config.conditionalBlockers)
    if (ruleViolations(config, analyzed, check).length > 0) return true;
  return false;
}

/** Returns `TOO_MUCH_WORK` if the rule runs out of steps before it finds a violation. */
function runDocumentRule(
  { cost }: GuardConfig,
  profile: DocumentProfile,
  check: DocumentCheck,
  roots: readonly OperationProfile[],
  isRefused: boolean,
): readonly Violation[] {
  if (profile.oversized && check.role !== 'size') return PASSED.violations;
  const violations: Violation[] = [];
  const work = new Work(profile.stepLimit(isRefused));
  try {
    check.check({ profile, roots, cost, work }, reporter(check.name, violations));
  } catch (cause) {
    if (!work.exhausted) throw cause;
  }
  return work.exhausted && violations.length === 0 ? [TOO_MUCH_WORK] : violations;
}

/**
 * Runs the document rules under `when` or `reportOnly`. Their results are cached, but `when` is evaluated each time.
 */
export function limitForCaller(soFar: SoFar): MaybePromise<Findings> {
  return runRules(soFar.config.wrapped, soFar, deliverViolations);
}

/** Runs other libraries' rules. They walk the AST, so they are skipped whenever standard validation would be. */
export function runForeignRules(soFar: SoFar): MaybePromise<Findings> | undefined {
  if (soFar.blocked || (soFar.isSparing && !isQuickToValidate(soFar.analyzed.profile as DocumentProfile)))
    return undefined;
  return runRules(soFar.config.foreign, soFar, deliverViolations);
}

function deliverViolations(spec: DocumentSpec, { config, analyzed, operation }: SoFar, found: Findings): void {
  found.deliver(spec, ruleViolations(config, analyzed, spec.check, spec.conditions.length > 0 ? operation : undefined));
}
