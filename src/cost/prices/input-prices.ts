import { type GraphQLInputObjectType, type GraphQLInputType, getNamedType, isInputObjectType } from 'graphql';
import { saturate } from '../../document/limits';
import { InputFold, type Slot } from '../../inputs/fold';
import { defaultOf, type Variables } from '../../inputs/variables';
import { oncePer, remember } from '../../memo';
import { listLevels } from '../../schema/types';
import { hasDefault } from '../../schema/versions';

/** What a value that is not null costs at one place in the input. */
export interface InputPrice {
  /** Counts once, whatever the value holds. */
  readonly weight: number;
  /** For a list, the price of each item. */
  readonly item: InputPrice | undefined;
  /** For an input object, its fields. They are compiled on first use, since input types may refer to each other. */
  readonly fields: (() => PricedFields) | undefined;
}

/** An argument or input field whose value can cost something. */
export interface PricedInput extends Slot<InputPrice> {
  /** The cost of its default value, once an estimate has needed it. */
  defaultCost: number | undefined;
}

/** The fields of an input object that can cost something. */
export interface PricedFields {
  readonly byName: ReadonlyMap<string, PricedInput>;
  readonly withDefaults: readonly PricedInput[];
}

/**
 * Returns a function that prices an argument or input field, and returns undefined if every value is free. The input's
 * `own` weight counts once, and replaces the weight of its type. If that type has a weight and the value is a list, each
 * item also counts, at the larger of the two weights. That way, adding a weight never makes a long list cheap.
 */
export function inputPricer(
  weightOf: (coordinate: string) => number | undefined,
  /** What an object of this type costs beyond its visible fields. */
  hiddenWeightOf: (type: GraphQLInputObjectType) => number,
): (definition: PricedInput['definition'], own: number | undefined) => PricedInput | undefined {
  /** Equal prices are one object, so that a large value is priced once however many fields it is given to. */
  const prices = new Map<string, InputPrice>();

  const fieldsOf = oncePer((type: GraphQLInputObjectType): (() => PricedFields) => {
    let compiled: PricedFields | undefined;
    return () => {
      if (compiled) return compiled;
      const priced = Object.values(type.getFields()).flatMap(
        (field) => pricedInput(field, weightOf(`${type.name}.${field.name}`)) ?? [],
      );
      compiled = {
        byName: new Map(priced.map((input) => [input.definition.name, input])),
        withDefaults: priced.filter(({ definition }) => hasDefault(definition)),
      };
      return compiled;
    };
  });

  function priceOf(type: GraphQLInputType, own: number | undefined): InputPrice {
    const named = getNamedType(type);
    const fields = isInputObjectType(named) ? fieldsOf(named) : undefined;
    const ofType = weightOf(named.name) ?? (fields ? 1 : 0);
    const levels = listLevels(type);
    const each = own === undefined ? ofType : levels > 0 && ofType > 0 ? Math.max(own, ofType) : 0;
    let price: InputPrice = {
      weight: each + (isInputObjectType(named) ? hiddenWeightOf(named) : 0),
      item: undefined,
      fields,
    };
    if (fields || each !== 0)
      for (let level = 0; level < levels; level++) price = { weight: 0, item: price, fields: undefined };
    return { weight: price.weight + (own ?? 0), item: price.item, fields: price.fields };
  }

  function pricedInput(definition: PricedInput['definition'], own: number | undefined): PricedInput | undefined {
    const price = remember(prices, `${definition.type} ${own}`, () => priceOf(definition.type, own));
    const isFree = price.weight === 0 && !price.item && !price.fields;
    return isFree ? undefined : { definition, below: price, defaultCost: undefined };
  }

  return pricedInput;
}

/** Prices a coerced value from the schema, such as a default. */
export function costOfValue(price: InputPrice | undefined, value: unknown): number {
  if (!price || value === null || value === undefined) return 0;
  const parts = Array.isArray(value)
    ? value.map((item) => costOfValue(price.item, item))
    : Object.entries(value).map(([name, inner]) => costOfValue(price.fields?.().byName.get(name)?.below, inner));
  return parts.reduce((sum, part) => sum + part, price.weight);
}

/** Prices one request's arguments as they would be after coercion, including defaults. */
export class InputCosts extends InputFold<InputPrice, number, PricedInput> {
  constructor(variables: Variables) {
    super(variables, 0, { onlyValid: true });
  }

  protected join(total: number, part: number): number {
    return total + part;
  }

  protected slotsOf({ fields }: InputPrice): PricedFields['byName'] | undefined {
    return fields?.().byName;
  }

  protected override itemOf({ item }: InputPrice): InputPrice | undefined {
    return item;
  }

  protected override whole({ weight }: InputPrice, parts: number): number {
    return saturate(weight + parts);
  }

  protected override defaultsOf({ fields }: InputPrice): readonly PricedInput[] | undefined {
    return fields?.().withDefaults;
  }

  protected override omitted(input: PricedInput): number {
    input.defaultCost ??= this.ofValue(input.below, defaultOf(input.definition), true);
    return input.defaultCost;
  }
}
