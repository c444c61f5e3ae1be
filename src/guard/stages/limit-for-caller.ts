import type { MaybePromise } from '../../maybe-promise';
import type { DocumentProfile } from '../../profile/document-profile';
import { isQuickToValidate } from '../../validate/standard-rules';
import type { Findings } from '../findings';
import type { DocumentSpec } from '../guard-config';
import type { SoFar } from '../progress';
import { runRules } from '../run-rules';
import { ruleViolations } from './limit';

/**
 * Runs the document rules under `when` or `reportOnly`. Their results are cached, but `when` is evaluated each time.
 */
export function limitForCaller(soFar: SoFar): MaybePromise<Findings> {
  return runRules(soFar.config.wrapped, soFar, runDocumentRule);
}

/** Runs other libraries' rules. They walk the AST, so they are skipped whenever standard validation would be. */
export function runForeignRules(soFar: SoFar): MaybePromise<Findings> | undefined {
  if (soFar.blocked || (soFar.isSparing && !isQuickToValidate(soFar.analyzed.profile as DocumentProfile)))
    return undefined;
  return runRules(soFar.config.foreign, soFar, runDocumentRule);
}

function runDocumentRule(spec: DocumentSpec, { config, analyzed, operation }: SoFar, found: Findings): void {
  found.deliver(spec, ruleViolations(config, analyzed, spec.check, spec.conditions.length > 0 ? operation : undefined));
}
