import { anAmount } from '../options/expect';
import { Estimate } from '../profile/cost/estimate';
import { type CostOptions, DEFAULT_COST_OPTIONS, someCostOptions } from '../profile/cost/options';
import { planOf } from '../profile/cost/plan';
import { pricingOf } from '../profile/cost/pricing';
import { CEILING } from '../profile/limits';
import type { OperationProfile } from '../profile/operation-profile';
import { Variables } from '../profile/variables';
import { pricingFor, slicingFindings } from './costing';
import { createRule } from './create-rule';
import { overLimit } from './findings';
import type { Rule, Sink } from './rule';

/**
 * Refuses requests whose estimated cost exceeds `limit`. A field costs size x (weight + children) + arguments.
 *
 * @example maxCost(5_000, { defaultListSize: 20 })
 */
export function maxCost(limit: number, options: CostOptions = DEFAULT_COST_OPTIONS): Rule {
  anAmount(limit, 'maxCost: limit');
  someCostOptions(options, 'maxCost: options');

  function compare({ cost }: Estimate, { node }: OperationProfile, report: Sink['report']): void {
    // A cost at the ceiling stands for any larger one.
    if (cost > limit || cost === CEILING)
      report(overLimit('COST_ESTIMATED_TOO_EXPENSIVE', 'Query cost', cost, limit, [node]));
  }

  return createRule({
    name: 'maxCost',
    scope: 'request',
    prepare: (setup) => pricingFor(setup, options),
    check: (request, sink) => compare(request.estimate(options, sink), request.operation, sink.report),
    checkUnguarded(operation, report) {
      const variables = new Variables(operation);
      const estimate = new Estimate(planOf(operation, pricingOf(operation.document.schema, options)), variables);
      if (variables.reads > 0) return false;
      for (const finding of slicingFindings(estimate)) report(finding);
      compare(estimate, operation, report);
      return true;
    },
  });
}
