import { internalError } from '../errors/violation';
import { after, attempt, type MaybePromise } from '../maybe-promise';
import { blocksValidation, type RuleSpec, type WhenClause } from '../rules/core/rule';
import type { SoFar } from './request';
import { Findings } from './request';
import type { RequestState } from './request-view';

type Run<Spec> = (spec: Spec, soFar: SoFar, found: Findings) => MaybePromise<void>;

/**
 * Runs the rules that apply, one after another. A rule that throws refuses the request. Rules under `when` are skipped
 * if authentication failed or no operation is selected.
 */
export function runRules<Spec extends RuleSpec>(
  specs: readonly Spec[],
  soFar: SoFar,
  run: Run<Spec>,
  found: Findings = new Findings(),
  from = 0,
): MaybePromise<Findings> {
  for (
    let index = from;
    index < specs.length && !(soFar.config.stopOnFirstError && found.violations.length > 0);
    index++
  ) {
    const spec = specs[index] as Spec;
    const pending =
      spec.conditions.length === 0
        ? runOne(spec, soFar, run, found)
        : attempt(
            () => applies(spec.conditions, 0, soFar.state),
            (yes) => (yes ? runOne(spec, soFar, run, found) : undefined),
            (cause) => fault(spec, 'when', cause, soFar, found),
          );
    if (pending) return pending.then(() => runRules(specs, soFar, run, found, index + 1));
  }
  return found;
}

function runOne<Spec extends RuleSpec>(spec: Spec, soFar: SoFar, run: Run<Spec>, found: Findings): MaybePromise<void> {
  try {
    const pending = run(spec, soFar, found);
    if (pending) return pending.catch((cause) => fault(spec, spec.check.name, cause, soFar, found));
  } catch (cause) {
    fault(spec, spec.check.name, cause, soFar, found);
  }
}

function applies(clauses: readonly WhenClause[], from: number, state: RequestState | undefined): MaybePromise<boolean> {
  const clause = clauses[from];
  if (!clause) return true;
  return state ? after(state.holds(clause), (yes) => yes && applies(clauses, from + 1, state)) : false;
}

function fault(spec: RuleSpec, rule: string, cause: unknown, { isInvalid }: SoFar, found: Findings): void {
  // Another library's rule may throw on an invalid document. The request is already refused, so that is not reported.
  if (isInvalid) return;
  found.faults = [...found.faults, cause];
  if (spec.listeners.length > 0) return;
  found.refuse([internalError(rule)]);
  found.blocked ||= blocksValidation(spec);
}
