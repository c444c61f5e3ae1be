import { budgetViolation } from '../../budget/budget-response';
import { type Charge, chargeAll, refuses } from '../../budget/charge';
import { after, type MaybePromise } from '../../maybe-promise';
import type { ChargeRequest } from '../../rules/core/charge-request';
import { type FromRule, type GuardedRequest, NONE } from '../request';
import { mayRunApplicationChecks } from './application-checks';

type Requests = readonly FromRule<ChargeRequest>[];

/**
 * Charges all the budgets or none. A request is charged only if it will execute or reach the application's checks.
 * Otherwise the balances are only read, so that budget errors are reported with the other errors.
 */
export function chargeBudgets(request: GuardedRequest): MaybePromise<void> {
  const { chargeRequests, mode, violations, config } = request;
  if (chargeRequests.length === 0 || request.options.isPaid) return;
  const requests = withDistinctKeys(chargeRequests);
  const chargeGroup = (group: Requests, take: boolean): MaybePromise<readonly Charge[]> => {
    const values = group.map(({ value }) => value);
    return after(mode === 'offline' ? values.map(compared) : chargeAll(values, take, config.onError), (charges) => {
      group.forEach(({ spec }, index) => {
        const violation = budgetViolation(charges[index] as Charge);
        if (violation) request.deliver(spec, [{ ...violation, rule: spec.check.name }]);
      });
      return charges;
    });
  };

  const take = mode === 'request' && (violations.length === 0 || mayRunApplicationChecks(request));
  const finish = (charges: readonly Charge[], trials: readonly Charge[]): void => {
    request.charged = { charges, trials };
  };
  const binding = requests.filter(({ spec }) => spec.listeners.length === 0);
  return after(chargeGroup(binding, take), (charges) => {
    if (binding.length === requests.length) return finish(charges, NONE);
    const reporting = requests.filter(({ spec }) => spec.listeners.length > 0);
    return after(chargeGroup(reporting, take && !charges.some(refuses)), (trials) => finish(charges, trials));
  });
}

function compared(asked: ChargeRequest): Charge {
  return { asked, state: asked.amount > asked.bucket.capacity ? 'never' : 'enough', held: 0, remaining: 0 };
}

/** Two budgets whose limits are functions can have the same key. If they share a store, the later keys get a number. */
function withDistinctKeys(requests: Requests): Requests {
  if (requests.length === 1) return requests;
  return requests.map(({ spec, value }, index) => {
    const clashes = (other: ChargeRequest): boolean =>
      other.store === value.store && other.bucket.key === value.bucket.key;
    const earlier = requests.slice(0, index).filter((other) => clashes(other.value)).length;
    const bucket = { ...value.bucket, key: `${earlier + 1}/${value.bucket.key}` };
    return { spec, value: earlier === 0 ? value : { ...value, bucket } };
  });
}
