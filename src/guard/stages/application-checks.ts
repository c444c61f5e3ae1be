import { giveBack } from '../../budget/charge';
import { internalError, type Violation } from '../../errors/violation';
import { after, all, attempt, inOrder, type MaybePromise } from '../../maybe-promise';
import { reporter } from '../../rules/core/violations';
import type { SoFar } from '../request';
import { Findings } from '../request';

/**
 * The application's checks may query a database, so they run only if nothing else has refused the request. A refusal by
 * a built-in validator is the exception, so that a form gets all its errors together.
 */
export function mayRunApplicationChecks({ violations, applicationChecks, mode }: SoFar): boolean {
  if (mode === 'dry') return false;
  if (violations.length === 0) return applicationChecks.length > 0;
  return (
    violations.every(({ rule, code }) => rule === 'checkArguments' && code === 'BAD_USER_INPUT') &&
    applicationChecks.some(({ spec }) => spec.listeners.length === 0)
  );
}

/** Runs the `validators.custom` functions and Standard Schemas, one after another. */
export function runApplicationChecks(soFar: SoFar): MaybePromise<Findings> | undefined {
  if (!mayRunApplicationChecks(soFar)) return undefined;
  const found = new Findings();
  const finished = inOrder(soFar.applicationChecks, ({ spec, value: check }) => {
    if (soFar.config.stopOnFirstError && found.violations.length > 0) return;
    const violations: Violation[] = [];
    return attempt(
      () => check(reporter(spec.check.name, violations)),
      () => found.deliver(spec, violations),
      (cause) => {
        found.faults = [...found.faults, cause];
        if (spec.listeners.length === 0) found.refuse([internalError(spec.check.name)]);
      },
    );
  });
  // If the request is refused, cost budgets are refunded but field rate limits are not. Otherwise a caller could probe
  // the application's checks without limit.
  const refunded = after(finished, () => soFar.violations.length + found.violations.length > 0 && refund(soFar, true));
  return after(refunded, () => found);
}

/** Refunds a request that was refused after it was charged. With `keepCalls`, field rate limits are not refunded. */
export function refund({ config, charged }: SoFar, keepCalls: boolean): MaybePromise<unknown> {
  const charges = charged ? [...charged.charges, ...charged.trials] : [];
  const refunded = charges.filter(({ asked }) => !keepCalls || asked.target === undefined);
  return all(refunded.map((charge) => giveBack(charge, charge.held, config.onError)));
}
