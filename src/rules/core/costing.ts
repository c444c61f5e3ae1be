import type { Estimate } from '../../cost/estimate/estimate';
import { type CostOptions, DEFAULT_COST_OPTIONS, overrideCostOptions } from '../../cost/options';
import { type Pricing, pricingOf } from '../../cost/prices/pricing';
import type { BareViolation } from '../../errors/violation';
import { oncePer } from '../../memo';
import type { Setup } from './rule';

const merged = oncePer((shared: CostOptions) => oncePer((own: CostOptions) => overrideCostOptions(shared, own)));

/** Returns the pricing for a rule. The rule's own cost options override the guard's. */
export function pricingFor({ schema, cost }: Setup, own: CostOptions): Pricing {
  if (own === DEFAULT_COST_OPTIONS) return pricingOf(schema, cost);
  return pricingOf(schema, cost === DEFAULT_COST_OPTIONS ? own : merged(cost)(own));
}

/** Returns one violation for each selection that breaks `requireOneSlicingArgument`. */
export function slicingViolations({ slicingErrors }: Estimate): BareViolation[] {
  const byNode = new Map(slicingErrors.map(({ selections, price }) => [selections[0]?.node, price]));
  return [...byNode].map(([node, { coordinate, slicing }]) => ({
    code: 'BAD_USER_INPUT',
    message: `Field "${coordinate}" needs exactly one of the slicing arguments ${slicing?.declared.map(({ name }) => `"${name}"`).join(', ')}.`,
    nodes: node && [node],
    extensions: { coordinate },
  }));
}
