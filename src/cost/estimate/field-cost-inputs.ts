import { atOnce } from '../../maybe-promise';
import { CEILING, saturate } from '../../profile/limits';
import type { Variables } from '../../profile/variables/variables';
import type { MergedSelection } from '../plan/collect';
import type { FieldPrice, Pricing } from '../prices/pricing';
import { chargedSize, requestedSize, type SizeOrigin, type Slicer } from '../prices/slicers';
import type { InputCosts } from './input-costs';

/** What one field's arguments make of its price. */
export interface FieldCostInputs {
  /** For each item, without the weight of the objects that it returns, which their level holds. */
  readonly weight: number;
  /** What counts once for the call, beside the arguments. */
  readonly callWeight: number;
  /** The least that its items cost together: a field with a weight of its own does its work even for a size of 0. */
  readonly floor: number;
  readonly argumentCost: number;
  /** Undefined when nothing on the field itself sizes it. */
  readonly size: number | undefined;
  readonly origin: SizeOrigin | undefined;
  /** It needs exactly one slicing argument, and has none or several. */
  readonly missliced: boolean;
}

/** The largest size that the slicers give, and how many give one. */
function sliced(
  slicers: readonly Slicer[],
  { node, scope }: MergedSelection,
  variables: Variables,
  defaultListSize: number,
): { size: number | undefined; origin: SizeOrigin | undefined; given: number } {
  let size: number | undefined;
  let origin: SizeOrigin | undefined;
  let given = 0;
  for (const slicer of slicers) {
    const requested = requestedSize(variables.argument(slicer.argument, node, scope), slicer);
    if (requested === undefined) continue;
    const charged = chargedSize(requested, defaultListSize);
    if (size === undefined || charged > size) {
      size = charged;
      origin = slicer.origin;
    }
    given++;
  }
  return { size, origin, given };
}

export function costInputs(
  price: FieldPrice,
  selection: MergedSelection,
  variables: Variables,
  inputCosts: InputCosts,
  { defaultListSize, weighsPerCall }: Pricing,
): FieldCostInputs {
  const { node, scope } = selection;
  const { slicing } = price;
  const declared = slicing?.declared.length
    ? sliced(slicing.declared, selection, variables, defaultListSize)
    : undefined;
  const sized =
    !slicing || (price.listLevels === 0 && slicing.sizedFields.length === 0)
      ? undefined
      : declared?.given
        ? declared
        : (slicing.assumed ?? sliced(slicing.conventional, selection, variables, defaultListSize));

  let argumentCost = 0;
  for (const argument of price.pricedArguments) argumentCost += inputCosts.ofArgument(argument, node, scope);
  const own =
    typeof price.weight === 'function'
      ? finite(
          atOnce(price.weight(variables.arguments(price.field.args, node, scope)), `The weight of ${price.coordinate}`),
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
    missliced: slicing?.requireOne === true && declared?.given !== 1,
  };
}

/** Whatever a weight function returns that is no finite number must not make a field free. */
function finite(weight: number): number {
  return Number.isFinite(weight) ? Math.max(-CEILING, saturate(weight)) : CEILING;
}

/** A field's cost, given what its items cost together. Where selections are priced one by one, no discount counts. */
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
