import { giveBack } from '../../budget/charge';
import type { Violation } from '../../errors/violation';
import { after, all, attempt, ignore, inOrder, type MaybePromise } from '../../maybe-promise';
import { reporter } from '../../rules/core/violations';
import type { GuardedRequest } from '../request';

/**
 * The application's checks may query a database, so they run only if nothing else has refused the request. A refusal by
 * a built-in validator is the exception, so that a form gets all its errors together.
 */
export function mayRunApplicationChecks({ violations, applicationChecks, mode }: GuardedRequest): boolean {
  if (mode === 'dry') return false;
  if (violations.length === 0) return applicationChecks.length > 0;
  return (
    violations.every(
      ({ rule, code }) => (rule === 'checkArguments' || rule === 'constraintDirectives') && code === 'BAD_USER_INPUT',
    ) && applicationChecks.some(({ spec }) => spec.listeners.length === 0)
  );
}

/** Runs the `validators.custom` functions and Standard Schemas, one after another. */
export function runApplicationChecks(request: GuardedRequest): MaybePromise<void> {
  if (!mayRunApplicationChecks(request)) return;
  const finished = inOrder(request.applicationChecks, ({ spec, value: check }) => {
    if (request.isFinal) return;
    const violations: Violation[] = [];
    return attempt(
      () => check(reporter(spec.check.name, violations)),
      () => request.deliver(spec, violations),
      (cause) => request.fail(spec, cause),
    );
  });
  // If the request is refused, cost budgets are refunded but field rate limits are not. Otherwise a caller could probe
  // the application's checks without limit.
  return after(finished, () => (request.violations.length > 0 ? after(refund(request, true), ignore) : undefined));
}

/** Refunds a request that was refused after it was charged. With `keepCalls`, field rate limits are not refunded. */
export function refund({ config, charged }: GuardedRequest, keepCalls: boolean): MaybePromise<unknown> {
  const charges = charged ? [...charged.charges, ...charged.trials] : [];
  const refunded = charges.filter(({ asked }) => !keepCalls || asked.target === undefined);
  return all(refunded.map((charge) => giveBack(charge, charge.held, config.onError)));
}
