import { type Estimate, estimateOf } from '../cost/estimate/estimate';
import { type CostOptions, DEFAULT_COST_OPTIONS, someCostOptions } from '../cost/options';
import { pricingOf } from '../cost/prices/pricing';
import { CEILING } from '../document/limits';
import type { OperationProfile } from '../document/profile';
import { Variables } from '../inputs/variables';
import { anAmount } from '../options/expect';
import { pricingFor, slicingViolations } from './core/costing';
import { createRule, ruleFactory } from './core/create-rule';
import type { Rule, Sink } from './core/rule';
import { overLimit } from './core/violations';

/**
 * Refuses requests whose estimated cost exceeds `limit`. A field costs `size x (weight + children) + arguments`.
 * `options` override the guard's `cost` option.
 *
 * @example maxCost(5_000, { defaultListSize: 20 })
 */
export const maxCost = ruleFactory('maxCost', 2, (limit: number, options: CostOptions = DEFAULT_COST_OPTIONS): Rule => {
  anAmount(limit, 'maxCost: limit');
  someCostOptions(options, 'maxCost: options');

  function compare({ cost }: Estimate, { node }: OperationProfile, report: Sink['report']): void {
    // Costs are capped at `CEILING`, so the real cost may be higher than any limit.
    if (cost > limit || cost === CEILING)
      report(overLimit('COST_ESTIMATED_TOO_EXPENSIVE', 'Query cost', cost, limit, [node]));
  }

  return createRule({
    name: 'maxCost',
    scope: 'request',
    prepare: (setup) => pricingFor(setup, options),
    check: (request, sink) => compare(request.estimate(options, sink), request.operation, sink.report),
    checkUnguarded(operation, report, work) {
      const variables = new Variables(operation, work);
      const estimate = estimateOf(operation, pricingOf(operation.document.schema, options), variables);
      if (variables.reads > 0) return false;
      for (const violation of slicingViolations(estimate)) report(violation);
      compare(estimate, operation, report);
      return true;
    },
  });
});
