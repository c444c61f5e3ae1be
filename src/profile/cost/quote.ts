import { CEILING, saturate } from '../limits';
import type { Variables } from '../variables';
import type { Member } from './collect';
import type { FieldPrice } from './pricing';
import { chargedSize, requestedSize, type Slicer } from './slicing';

/** What one field's arguments make of its price. */
export interface Quote {
  /** Without the weight of the objects that it returns, which their level holds. */
  readonly weight: number;
  readonly argumentCost: number;
  /** Undefined when nothing on the field itself sizes it. */
  readonly size: number | undefined;
  /** It needs exactly one slicing argument, and has none or several. */
  readonly missliced: boolean;
}

export function quote(
  price: FieldPrice,
  { node, scope }: Member,
  variables: Variables,
  defaultListSize: number,
): Quote {
  const sizesFrom = (slicers: readonly Slicer[]): number[] => {
    const sizes: number[] = [];
    for (const { argument, path } of slicers) {
      const size = requestedSize(variables.argument(argument, node, scope), path);
      if (size !== undefined) sizes.push(chargedSize(size, defaultListSize));
    }
    return sizes;
  };
  const largest = (sizes: readonly number[]): number | undefined => (sizes.length > 0 ? Math.max(...sizes) : undefined);

  const { slicing } = price;
  const sizes = slicing && (price.listLevels > 0 || slicing.sizedFields.length > 0);
  const declared = slicing ? sizesFrom(slicing.declared) : [];
  let argumentCost = 0;
  for (const { argument, cost } of price.pricedArguments)
    argumentCost += cost(variables.argument(argument, node, scope));
  const weight =
    typeof price.weight === 'function'
      ? price.weight(variables.arguments(price.field.args, node, scope))
      : (price.weight ?? price.leafWeight);
  return {
    // Whatever a weight function returns that is no finite number must not make a field free.
    weight: Number.isFinite(weight) ? Math.max(-CEILING, saturate(weight)) : CEILING,
    argumentCost: Math.max(-CEILING, saturate(argumentCost)),
    size: sizes ? (largest(declared) ?? slicing.assumedSize ?? largest(sizesFrom(slicing.conventional))) : undefined,
    missliced: slicing?.requireOne === true && declared.length !== 1,
  };
}
