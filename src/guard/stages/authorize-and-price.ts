import type { Violation } from '../../errors/violation';
import type { MaybePromise } from '../../maybe-promise';
import type { RequestCheck, RuleSpec } from '../../rules/core/rule';
import { reporter, TOO_MUCH_WORK } from '../../rules/core/violations';
import type { SoFar } from '../request';
import { type Findings, joined } from '../request';
import type { RequestState } from '../request-view';
import { runRules } from '../run-rules';

/** Runs the request rules, which check access, cost and arguments, and request charges. Each has its own step limit. */
export function authorizeAndPrice(soFar: SoFar): MaybePromise<Findings> | undefined {
  return soFar.state && runRules(soFar.config.request, soFar, runRequestRule);
}

function runRequestRule(spec: RuleSpec<RequestCheck>, soFar: SoFar, found: Findings): MaybePromise<void> {
  const state = soFar.knownState as RequestState;
  const { work } = state;
  const isRefused = soFar.isSparing || found.violations.includes(TOO_MUCH_WORK);
  work.restart(state.operation.document.stepLimit(isRefused));
  const violations: Violation[] = [];
  const finish = (): void => {
    if (work.exhausted && violations.length === 0 && !isRefused) violations.push(TOO_MUCH_WORK);
    found.deliver(spec, violations);
    // The steps are reset because `settle` and listeners read the variables later.
    work.restart();
  };
  const fail = (cause: unknown): void => {
    if (!work.exhausted) throw cause;
    finish();
  };
  try {
    const pending = spec.check.check(state, {
      refuses: spec.listeners.length === 0,
      report: reporter(spec.check.name, violations),
      charge(value) {
        found.chargeRequests = joined(found.chargeRequests, [{ spec, value }]);
      },
      defer(value) {
        found.applicationChecks = [...found.applicationChecks, { spec, value }];
      },
    });
    if (pending) return pending.then(finish, fail);
  } catch (cause) {
    return fail(cause);
  }
  finish();
}
