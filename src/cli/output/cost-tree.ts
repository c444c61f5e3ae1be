import { decidedConditions, type Estimate, type Inherited, PLAIN } from '../../cost/estimate/estimate';
import type { PlanLevel } from '../../cost/plan/plan';
import type { SizeOrigin } from '../../cost/prices/slicers';

/** One field's part in `size x (weight + children) + arguments`. */
export interface CostNode {
  readonly key: string;
  readonly coordinate: string;
  readonly cost: number;
  readonly size: number;
  /** For a list: whether it has the default size, because nothing else sizes it. */
  readonly defaultSize: boolean;
  /** For a list: where its size came from. */
  readonly sizeFrom?: SizeOrigin | undefined;
  readonly weight: number;
  /** The field's own weight, where that counts once for the call. */
  readonly callWeight: number;
  readonly arguments: number;
  /** What a root mutation field adds. */
  readonly mutation: number;
  readonly children: readonly CostNode[];
}

const DEFAULT: SizeOrigin = { source: 'default' };

export function describeOrigin({ source, argument }: SizeOrigin): string {
  if (source === 'default') return 'default size';
  const from = { directive: '@listSize', option: 'a cost option', extension: 'extensions.complexity', inferred: '' }[
    source
  ];
  if (!argument) return `size assumed by ${from}`;
  return from ? `size from ${argument}, by ${from}` : `size inferred from ${argument}`;
}

/** Fragments can make the tree far larger than the text. */
const MAX_NODES = 2000;

/** Lists the most expensive fields first, and only the most expensive branch of an abstract type. Free leaves are left out. */
export function costTree(estimate: Estimate): { readonly fields: readonly CostNode[]; readonly truncated: boolean } {
  let room = MAX_NODES;

  function below(level: PlanLevel | undefined, inherited: Inherited): { weight: number; fields: CostNode[] } {
    const [highest] = (level?.branches ?? [])
      .map((branch) => ({ branch, cost: estimate.branchCost(level as PlanLevel, branch, inherited) }))
      .sort((a, b) => b.cost - a.cost);
    if (!level || !highest) return { weight: 0, fields: [] };
    const conditions = decidedConditions(level, inherited);
    const priced = highest.branch.fields.flatMap((field) => {
      const terms = estimate.terms(field, inherited, conditions);
      return terms ? [{ field, terms }] : [];
    });
    const fields = priced
      .sort((a, b) => b.terms.cost - a.terms.cost)
      .flatMap(({ field, terms: { cost, size, origin, costInputs, below: inner } }): CostNode[] => {
        if (room-- <= 0) return [];
        const { key, price, surcharge } = field;
        const { weight, fields: children } = below(field.level, inner);
        const sizeFrom = price.listLevels > 0 ? (origin ?? DEFAULT) : undefined;
        return [
          {
            key,
            coordinate: price.coordinate,
            cost,
            size,
            defaultSize: sizeFrom === DEFAULT,
            sizeFrom,
            weight: Math.max(costInputs.weight + weight, field.isExtraCopy && cost === size ? 1 : -Infinity),
            callWeight: costInputs.callWeight,
            arguments: costInputs.argumentCost,
            mutation: surcharge,
            children,
          },
        ];
      });
    return { weight: highest.branch.weight, fields };
  }

  return { fields: below(estimate.plan.root, PLAIN).fields, truncated: room < 0 };
}
