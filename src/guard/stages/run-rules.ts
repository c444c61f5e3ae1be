import type { Violation } from '../../errors/violation';
import { after, attempt, type MaybePromise } from '../../maybe-promise';
import type { RequestCheck, RuleSpec, WhenClause } from '../../rules/core/rule';
import { reporter, TOO_MUCH_WORK } from '../../rules/core/violations';
import { type GuardedRequest, joined } from '../request';
import type { LazyFacts } from '../request-facts';

type Run<Spec> = (spec: Spec, request: GuardedRequest) => MaybePromise<void>;

/**
 * Runs the rules that apply, one after another. A rule that throws refuses the request. Rules under `when` are skipped
 * if authentication failed or no operation is selected.
 */
export function runRules<Spec extends RuleSpec>(
  specs: readonly Spec[],
  request: GuardedRequest,
  run: Run<Spec>,
  from = 0,
): MaybePromise<void> {
  for (let index = from; index < specs.length && !request.isFinal; index++) {
    const spec = specs[index] as Spec;
    const pending =
      spec.conditions.length === 0
        ? runOne(spec, request, run)
        : attempt(
            () => applies(spec.conditions, 0, request.facts),
            (yes) => (yes ? runOne(spec, request, run) : undefined),
            (cause) => fault(spec, request, cause, 'when'),
          );
    if (pending) return pending.then(() => runRules(specs, request, run, index + 1));
  }
}

function runOne<Spec extends RuleSpec>(spec: Spec, request: GuardedRequest, run: Run<Spec>): MaybePromise<void> {
  try {
    const pending = run(spec, request);
    if (pending) return pending.catch((cause) => fault(spec, request, cause));
  } catch (cause) {
    fault(spec, request, cause);
  }
}

function applies(clauses: readonly WhenClause[], from: number, facts: LazyFacts | undefined): MaybePromise<boolean> {
  const clause = clauses[from];
  if (!clause) return true;
  return facts ? after(facts.holds(clause), (yes) => yes && applies(clauses, from + 1, facts)) : false;
}

/** Another library's rule may throw on an invalid document. The request is already refused, so that is not reported. */
function fault(spec: RuleSpec, request: GuardedRequest, cause: unknown, rule?: string): void {
  if (!request.isInvalid) request.fail(spec, cause, rule);
}

/** Runs the request rules, which check access, cost and arguments, and request charges. Each has its own step limit. */
export function authorizeAndPrice(request: GuardedRequest): MaybePromise<void> {
  if (request.rules.length > 0 && request.facts) return runRules(request.rules, request, runRequestRule);
}

function runRequestRule(spec: RuleSpec<RequestCheck>, request: GuardedRequest): MaybePromise<void> {
  const facts = request.knownFacts as LazyFacts;
  const { work } = facts;
  const isRefused = request.isAlreadyRefused || request.violations.includes(TOO_MUCH_WORK, request.earlierViolations);
  work.restart(facts.operation.document.stepLimit(isRefused));
  const violations: Violation[] = [];
  const finish = (): void => {
    if (work.exhausted && violations.length === 0 && !isRefused) violations.push(TOO_MUCH_WORK);
    request.deliver(spec, violations);
    // The steps are reset because `settle` and listeners read the variables later.
    work.restart();
  };
  const pending = work.attempt(() =>
    spec.check.check(facts, {
      refuses: spec.listeners.length === 0,
      report: reporter(spec.check.name, violations),
      charge(value) {
        request.chargeRequests = joined(request.chargeRequests, [{ spec, value }]);
      },
      defer(value) {
        request.applicationChecks = joined(request.applicationChecks, [{ spec, value }]);
      },
    }),
  );
  return pending ? pending.catch((cause) => work.excuse(cause)).then(finish) : finish();
}
