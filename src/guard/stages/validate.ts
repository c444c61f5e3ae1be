import type { DocumentProfile } from '../../document/profile';
import type { Violation } from '../../errors/violation';
import { isQuickToValidate, standardViolations } from '../../validate/standard-rules';
import type { AnalyzedDocument } from '../cached-document';
import type { GuardConfig } from '../guard-config';
import type { SoFar } from '../request';
import { Findings } from '../request';
import { mayBeBlocked } from './limit';

/** Runs standard validation, unless a size rule under `when` might still refuse the document. */
export function validate(soFar: SoFar): Findings | undefined {
  return soFar.blocked || mayBeBlocked(soFar.config, soFar.analyzed) ? undefined : runStandardRules(soFar);
}

/**
 * Runs the standard validation that `validate` postponed. If the `when` conditions cannot be evaluated, as when
 * authentication failed, the document counts as blocked.
 */
export function validateForCaller(soFar: SoFar): Findings | undefined {
  if (soFar.blocked || !mayBeBlocked(soFar.config, soFar.analyzed)) return undefined;
  return soFar.state ? runStandardRules(soFar) : Findings.of({ blocked: true });
}

function runStandardRules({ config, analyzed, request, isSparing, mode }: SoFar): Findings | undefined {
  if (request.validated) return undefined;
  const violations = validationOf(config, analyzed, isSparing, mode === 'offline');
  if (!violations) return Findings.of({ blocked: true });
  return violations.length === 0 ? undefined : Findings.of({ violations, isInvalid: true });
}

/** Returns the cached result of standard validation, or undefined for a large document that is already refused. */
export function validationOf(
  { style, fastValidation }: GuardConfig,
  analyzed: AnalyzedDocument,
  isRefused: boolean,
  isTrusted = false,
): readonly Violation[] | undefined {
  const profile = analyzed.profile as DocumentProfile;
  if (isRefused && !isQuickToValidate(profile)) return undefined;
  analyzed.validation ??= analyzed.weigh(
    standardViolations(profile, style.hideSuggestions ? 'none' : isTrusted ? 'all' : 'affordable', fastValidation),
  );
  return analyzed.validation;
}
