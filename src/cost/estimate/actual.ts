import { saturate } from '../../document/limits';
import { remember } from '../../memo';
import { isRecord } from '../../options/expect';
import type { PlanField, PlanLevel } from '../plan/plan';
import type { Estimate } from './estimate';
import { fieldCost } from './field-cost-inputs';

/**
 * A response may show less work than was done: an error can null a subtree that was resolved, and deferred parts are
 * sent later.
 */
function mayHideWork({ plan }: Estimate, result: Record<string, unknown>): boolean {
  const hasErrors = Array.isArray(result.errors) ? result.errors.length > 0 : Boolean(result.errors);
  return hasErrors || !isRecord(result.data) || result.hasNext === true || !plan.exact;
}

/**
 * Computes a response's cost with the estimate's formula and the real list sizes. A response that may hide work costs
 * its estimate. With `countsOverrun`, it costs the visible work if that is more than the estimate.
 */
export function actualCost(estimate: Estimate, result: unknown, countsOverrun: boolean): number {
  if (!isRecord(result)) return estimate.cost;
  const isWhole = !mayHideWork(estimate, result);
  if (!isWhole && !countsOverrun) return estimate.cost;
  const shown = isRecord(result.data) ? dataCost(estimate, result.data) : 0;
  return isWhole ? shown : Math.max(estimate.cost, shown, objectsProduced(result.errors));
}

/** If `withExecutionLimits` stopped the execution, it produced as many objects as the limit, even if few remain. */
function objectsProduced(errors: unknown): number {
  const stopped = Array.isArray(errors)
    ? errors.find((error) => error?.extensions?.code === 'MAX_OBJECTS_LIMIT')
    : undefined;
  return saturate(Math.max(0, Number(stopped?.extensions.limit) || 0));
}

function dataCost(estimate: Estimate, root: Record<string, unknown>): number {
  const { weighsPerCall } = estimate.plan.pricing;
  let known: Map<PlanLevel, Map<object, number>> | undefined;

  /** A response does not say which type an object had, so the most expensive branch counts. */
  function objectCost(level: PlanLevel, data: Record<string, unknown>, revisited: boolean): number {
    if (revisited) known ??= new Map();
    const seen = known && revisited ? remember(known, level, () => new Map()) : undefined;
    let highest = seen?.get(data);
    if (highest !== undefined) return highest;
    for (const { weight, fields } of level.branches) {
      let cost = weight;
      for (const field of fields) {
        const value = data[field.key];
        if (value !== undefined) cost += costOf(field, value, revisited || level.branches.length > 1);
      }
      highest = Math.max(highest ?? cost, cost);
    }
    seen?.set(data, highest ?? 0);
    return highest ?? 0;
  }

  function costOf(field: PlanField, value: unknown, revisited: boolean): number {
    const inputs = estimate.inputsOf(field);
    const cost = fieldCost(
      inputs,
      valueCost(field, value, field.price.listLevels, inputs.weight, revisited),
      field.surcharge,
      true,
      weighsPerCall,
    );
    if (!field.isExtraCopy) return cost;
    return Math.max(cost, field.price.listLevels === 0 ? 1 : [value ?? []].flat(field.price.listLevels).length);
  }

  function valueCost(field: PlanField, value: unknown, lists: number, weight: number, revisited: boolean): number {
    if (value === null || value === undefined) return field.price.weight === undefined || weighsPerCall ? 0 : weight;
    if (lists === 0 || !Array.isArray(value)) {
      return weight + (field.level && isRecord(value) ? objectCost(field.level, value, revisited) : 0);
    }
    let cost = 0;
    for (const item of value) cost += valueCost(field, item, lists - 1, weight, revisited);
    return cost;
  }

  return saturate(objectCost(estimate.plan.root, root, false));
}
