import {
  type GraphQLArgument,
  type GraphQLCompositeType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  isCompositeType,
} from 'graphql';
import { oncePer, remember } from '../../memo';
import { supergraphOf } from '../../schema/directives';
import { type Field, fieldOf, listLevels } from '../../schema/types';
import type { CostOptions, WeightFunction } from '../options';
import { readAnnotations } from './annotations';
import { inputPricer, type PricedInput } from './input-prices';
import { type Slicing, slicingOf } from './slicing';
import { assertOptionsHaveEffect } from './unused-options';

/** What the schema says about the cost of one object type's field. */
export interface FieldPrice {
  readonly coordinate: string;
  readonly field: Field;
  /** The field's named type, or undefined if that is a scalar or an enum. */
  readonly returns: GraphQLCompositeType | undefined;
  readonly listLevels: number;
  /** The weight that is set on the field itself, rather than on its type. */
  readonly weight: number | WeightFunction | undefined;
  readonly leafWeight: number;
  readonly pricedArguments: readonly PricedInput[];
  readonly slicing: Slicing | undefined;
  /** Whether a rule reads the field's arguments from the plan. Their defaults may differ from one type to the next. */
  readonly readsArguments?: boolean;
}

/** The prices from which a cost plan is compiled. */
export interface Pricing {
  readonly defaultListSize: number;
  readonly maxListSize?: number | undefined;
  readonly mutationSurcharge: number;
  /** Whether the extra copies of a leaf weigh at least 1. */
  readonly weighsCopies: boolean;
  /**
   * If true, a field's own weight counts once, and its type's weight counts for each item. If false, the field's weight
   * replaces the type's.
   */
  readonly weighsPerCall: boolean;
  price(type: GraphQLObjectType, name: string): FieldPrice | undefined;
  /** Returns the weight of an object of `type`, when it comes from a field whose declared type is `declared`. */
  objectWeight(type: GraphQLObjectType, declared: GraphQLNamedType): number;
}

/** Creates a look-up that computes each field's price once. Only fields that exist in the schema are cached. */
export function priceTable(
  schema: GraphQLSchema,
  make: (type: GraphQLObjectType, field: Field) => FieldPrice,
): Pricing['price'] {
  const tables = oncePer((_: GraphQLObjectType) => new Map<string, FieldPrice>());
  return (type, name) => {
    const table = tables(type);
    const known = table.get(name);
    if (known) return known;
    const field = fieldOf(schema, type, name);
    return field && remember(table, name, () => make(type, field));
  };
}

const pricings = oncePer(
  (_: CostOptions) => new WeakMap<GraphQLSchema, { supergraph: string | undefined; pricing: Pricing }>(),
);

/** Returns the cached pricing for a schema and options. Throws if the directives or the options are malformed. */
export function pricingOf(schema: GraphQLSchema, options: CostOptions): Pricing {
  const known = pricings(options).get(schema);
  // An adapter may find a gateway's supergraph after the schema was first priced.
  const supergraph = supergraphOf(schema);
  if (known && known.supergraph === supergraph) return known.pricing;
  const pricing = createPricing(schema, options);
  pricings(options).set(schema, { supergraph, pricing });
  return pricing;
}

function createPricing(schema: GraphQLSchema, options: CostOptions): Pricing {
  const annotations = readAnnotations(schema, options);
  assertOptionsHaveEffect(schema, options, annotations);
  const { weights, listSizes, maxSizes } = annotations;
  const fixedWeight = (coordinate: string): number | undefined => weights.get(coordinate) as number | undefined;

  /** An object type's field inherits an annotation from its interfaces, unless the field has its own. */
  function inherited<T>(table: ReadonlyMap<string, T>, type: GraphQLObjectType, suffix: string): T | undefined {
    return [type, ...type.getInterfaces()]
      .map(({ name }) => table.get(name + suffix))
      .find((found) => found !== undefined);
  }

  const pricedInput = inputPricer(fixedWeight);

  function pricedArgument(type: GraphQLObjectType, field: Field, argument: GraphQLArgument): PricedInput | [] {
    const own = inherited(weights, type, `.${field.name}(${argument.name}:)`) as number | undefined;
    return pricedInput(argument, own) ?? [];
  }

  return {
    defaultListSize: options.defaultListSize ?? 10,
    maxListSize: options.maxListSize,
    mutationSurcharge: 10,
    weighsCopies: true,
    weighsPerCall: options.fieldWeight === 'perCall',
    objectWeight: (type, declared) => fixedWeight(type.name) ?? fixedWeight(declared.name) ?? 1,
    price: priceTable(schema, (type, field) => {
      const named = getNamedType(field.type);
      const returns = isCompositeType(named) ? named : undefined;
      const listSize = inherited(listSizes, type, `.${field.name}`);
      return {
        coordinate: `${type.name}.${field.name}`,
        field,
        returns,
        listLevels: listLevels(field.type),
        weight: inherited(weights, type, `.${field.name}`),
        leafWeight: returns ? 0 : (fixedWeight(named.name) ?? 0),
        pricedArguments: field.args.flatMap((argument) => pricedArgument(type, field, argument)),
        slicing: slicingOf(schema, type, field, listSize, options, inherited(maxSizes, type, `.${field.name}`)),
      };
    }),
  };
}
