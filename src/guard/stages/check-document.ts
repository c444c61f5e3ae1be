import type { DocumentProfile } from '../../document/profile';
import type { MaybePromise } from '../../maybe-promise';
import { isQuickToValidate } from '../../validate/standard-rules';
import type { DocumentSpec } from '../guard-config';
import type { GuardedRequest } from '../request';
import { runRules } from './run-rules';

/** Applies the document rules that hold for every caller, and the fixed limits. */
export function limit(request: GuardedRequest): void {
  const { violations, blocked } = request.document.limits();
  if (violations.length === 0) return;
  request.refuse(violations);
  request.blocked = blocked;
  request.hasEnded = request.document.profile?.oversized ?? true;
}

/** Runs standard validation, unless a size rule under `when` might still refuse the document. */
export function validate(request: GuardedRequest): void {
  if (!request.blocked && !request.document.mayBeBlocked()) runStandardRules(request);
}

/** Runs the document rules under `when` or `reportOnly`. Their results are cached, but `when` is evaluated each time. */
export function limitForCaller(request: GuardedRequest): MaybePromise<void> {
  return runRules(request.config.wrapped, request, deliverViolations);
}

/**
 * Runs the standard validation that `validate` postponed. If the `when` conditions cannot be evaluated, as when
 * authentication failed, the document counts as blocked.
 */
export function validateForCaller(request: GuardedRequest): void {
  if (request.blocked || !request.document.mayBeBlocked()) return;
  if (request.facts) runStandardRules(request);
  else request.blocked = true;
}

/** Runs other libraries' rules. They walk the AST, so they are skipped whenever standard validation would be. */
export function runForeignRules(request: GuardedRequest): MaybePromise<void> {
  const isTooLarge = request.isAlreadyRefused && !isQuickToValidate(request.document.profile as DocumentProfile);
  if (!request.blocked && !isTooLarge) return runRules(request.config.foreign, request, deliverViolations);
}

function runStandardRules(request: GuardedRequest): void {
  if (request.validated) return;
  const violations = request.document.validation(request.isAlreadyRefused, request.mode === 'offline');
  if (violations) request.refuse(violations);
  else request.blocked = true;
}

function deliverViolations(spec: DocumentSpec, request: GuardedRequest): void {
  const operation = spec.conditions.length > 0 ? request.operation : undefined;
  request.deliver(spec, request.document.violationsOf(spec.check, operation));
}
