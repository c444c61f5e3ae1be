import { listDepth } from '../../analysis/list-depth';
import { rootFields, worstRepeat } from '../../analysis/repeats';
import { estimateOf } from '../../cost/estimate/estimate';
import type { Pricing } from '../../cost/prices/pricing';
import { CEILING } from '../../document/limits';
import type { OperationProfile } from '../../document/profile';
import { Work } from '../../document/work';
import type { Inputs } from '../../inputs/rejected';
import { Variables } from '../../inputs/variables';

/**
 * The numbers that the limit rules compare with their limits. `fragments` and `tokens` are counted over the whole
 * document, and the others over one operation.
 */
export interface Metrics {
  readonly depth: number;
  readonly fields: number;
  readonly complexity: number;
  readonly aliases: number;
  readonly rootFields: number;
  readonly repeats: number;
  readonly listDepth: number;
  readonly directives: number;
  readonly fragments: number;
  readonly tokens: number;
  readonly cost: number;
}

/**
 * Makes `count` throw if it ran out of steps, because its result is then only a lower bound and must not be cached. The
 * exception is a document beyond the fixed limits, for which a lower bound is the best result possible.
 */
function exactOnly(count: (operation: OperationProfile, work: Work) => number): typeof count {
  return (operation, work) => {
    const value = count(operation, work);
    if (!operation.document.oversized) work.spend(0);
    return value;
  };
}

const countRootFields = exactOnly(rootFields);
const countRepeats = exactOnly((operation, work) => worstRepeat(operation, work)?.count ?? 0);

/** The expensive metrics are computed only when they are read, and their steps are taken from `variables.work`. */
export function metricsOf(operation: OperationProfile, variables: Variables, pricing: () => Pricing): Metrics {
  const { document, counts } = operation;
  return {
    depth: operation.depth,
    fields: operation.fields,
    complexity: operation.complexity,
    aliases: counts.aliases,
    get rootFields() {
      return operation.fact(countRootFields, countRootFields, variables.work);
    },
    get repeats() {
      return operation.fact(countRepeats, countRepeats, variables.work);
    },
    get listDepth() {
      return operation.fact(listDepth, listDepth);
    },
    directives: counts.directives,
    fragments: document.fragments.length,
    get tokens() {
      return document.tokens;
    },
    get cost() {
      return document.oversized ? CEILING : estimateOf(operation, pricing(), variables).cost;
    },
  };
}

/**
 * Computes all the metrics at once, for code that reports them and enforces no limit. A metric that takes too many
 * steps to compute is reported as `CEILING`.
 */
export function measureOperation(
  operation: OperationProfile,
  request: { readonly variables?: Inputs | null | undefined },
  pricing: () => Pricing,
): Metrics {
  const work = new Work(0);
  const metrics = metricsOf(operation, new Variables(operation, work, { variables: request.variables }), pricing);
  const read = (name: keyof Metrics): number => {
    work.restart(operation.document.stepLimit(false));
    return work.attempt(() => metrics[name]) ?? CEILING;
  };
  const names = Object.keys(metrics) as (keyof Metrics)[];
  return Object.fromEntries(names.map((name) => [name, read(name)])) as Record<keyof Metrics, number>;
}
