import type { MergedSelection } from '../../document/graph';
import { CEILING, saturate } from '../../document/limits';
import type { Variables } from '../../inputs/variables';
import { assertSync } from '../../maybe-promise';
import { withHiddenDefaults } from '../../schema/views/full-schema';
import type { InputCosts } from '../prices/input-prices';
import type { FieldPrice, Pricing } from '../prices/pricing';
import { defaultSize, requestedSize, type SizeOrigin, type Slicer } from '../prices/slicers';
import type { Slicing } from '../prices/slicing';

/** The numbers that the cost formula needs for one field, computed from its price and its arguments. */
export interface FieldCostInputs {
  /** The weight of each item. It excludes the weight of the returned objects, which the level below counts. */
  readonly weight: number;
  /** The weight that counts once for each call, in addition to `argumentCost`. */
  readonly callWeight: number;
  /** The minimum cost of all items together. A field with its own weight does its work even when the size is 0. */
  readonly floor: number;
  readonly argumentCost: number;
  /** The list size. Undefined if neither the field's arguments nor its configuration give one. */
  readonly size: number | undefined;
  readonly origin: SizeOrigin | undefined;
  /** The least size to price, wherever the size comes from. It is above 0 if the client asked for 0 or less. */
  readonly leastSize: number;
  /** Whether the field requires exactly one slicing argument, but was given none or several. */
  readonly hasSlicingError: boolean;
}

interface Sliced {
  size: number | undefined;
  origin: SizeOrigin | undefined;
  leastSize: number;
  /** How many slicing arguments have a value. */
  given: number;
}

/**
 * Finds the largest size among the slicing arguments. A size of 0 or less counts as omitted, because many servers read
 * it as "the default" or "everything". A negative size may also mean "from the end", so it is at least that many.
 */
function sliced(
  slicers: readonly Slicer[],
  { node, scope }: MergedSelection,
  variables: Variables,
  { maxSize }: Slicing,
  { defaultListSize, maxListSize }: Pricing,
): Sliced {
  const found: Sliced = { size: undefined, origin: undefined, leastSize: 0, given: 0 };
  for (const slicer of slicers) {
    let size = requestedSize(variables.argument(slicer.argument, node, scope), slicer);
    if (size === undefined) continue;
    found.given++;
    const most = maxSize ?? (slicer.listsKeys ? undefined : maxListSize) ?? CEILING;
    if (Number.isNaN(size)) size = defaultListSize;
    if (size <= 0) {
      found.leastSize = Math.max(found.leastSize, 1, Math.min(Math.ceil(-size), most));
      size = defaultSize(slicer).size ?? 0;
    }
    size = Math.min(Math.ceil(size), most);
    if (size > (found.size ?? 0)) {
      found.size = size;
      found.origin = slicer.origin;
    }
  }
  return found;
}

export function costInputs(
  price: FieldPrice,
  selection: MergedSelection,
  variables: Variables,
  inputCosts: InputCosts,
  pricing: Pricing,
): FieldCostInputs {
  const { node, scope } = selection;
  const { slicing } = price;
  const { weighsPerCall } = pricing;
  const declared = slicing?.declared.length
    ? sliced(slicing.declared, selection, variables, slicing, pricing)
    : undefined;
  const sized: Partial<Sliced> | undefined =
    !slicing || (price.listLevels === 0 && slicing.sizedFields.length === 0)
      ? undefined
      : declared?.size !== undefined
        ? declared
        : (slicing.assumed ?? sliced(slicing.conventional, selection, variables, slicing, pricing));

  let argumentCost = 0;
  for (const argument of price.pricedArguments) argumentCost += inputCosts.ofArgument(argument, node, scope);
  const own =
    typeof price.weight === 'function'
      ? finite(
          assertSync(
            price.weight(withHiddenDefaults(price.field, variables.arguments(price.field.args, node, scope))),
            `The weight of ${price.coordinate}`,
          ),
        )
      : price.weight;
  const perItem = weighsPerCall ? undefined : own;
  return {
    weight: finite(perItem ?? price.leafWeight),
    callWeight: weighsPerCall ? finite(own ?? 0) : 0,
    floor: perItem !== undefined && perItem > 0 ? finite(perItem) : -CEILING,
    argumentCost: finite(argumentCost),
    size: sized?.size,
    origin: sized?.origin,
    leastSize: Math.max(declared?.leastSize ?? 0, sized?.leastSize ?? 0),
    hasSlicingError: slicing?.requireOne === true && declared?.given !== 1,
  };
}

/** If a weight function returns anything but a finite number, the field gets the maximum weight instead of none. */
function finite(weight: number): number {
  return Number.isFinite(weight) ? Math.max(-CEILING, saturate(weight)) : CEILING;
}

/**
 * Returns a field's cost, given the total cost of its items. If selections are priced without merging (`isExact` is
 * false), negative weights are ignored.
 */
export function fieldCost(
  { callWeight, floor, argumentCost }: FieldCostInputs,
  items: number,
  surcharge: number,
  isExact: boolean,
  perCall: boolean,
): number {
  const call = isExact ? callWeight + argumentCost : Math.max(0, callWeight) + Math.max(0, argumentCost);
  if (perCall) return saturate(Math.max(0, call) + Math.max(0, items) + surcharge);
  return saturate(Math.max(0, Math.max(items, floor) + call + surcharge));
}
