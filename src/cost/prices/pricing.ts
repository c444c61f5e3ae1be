import {
  type GraphQLArgument,
  type GraphQLCompositeType,
  type GraphQLInputObjectType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  isCompositeType,
  isInputObjectType,
  isObjectType,
} from 'graphql';
import { someOf, warnOnce } from '../../errors/warn';
import { oncePer, remember } from '../../memo';
import { suggest } from '../../options/expect';
import { supergraphOf } from '../../schema/directives';
import { type Field, fieldOf, listLevels, possibleTypes } from '../../schema/types';
import { coerceDefault } from '../../schema/versions';
import { fullSchemaOf } from '../../schema/views/full-schema';
import type { CostOptions, WeightFunction } from '../options';
import { type Annotations, readAnnotations } from './annotations';
import { costOfValue, inputPricer, type PricedInput } from './input-prices';
import { PAGING_NAMES, slicersIn } from './slicers';
import { originOf, type Slicing, slicingOf } from './slicing';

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

interface SchemaPricing extends Pricing {
  /** The views of a schema share these. */
  readonly annotations: Annotations;
  readonly pricedInput: ReturnType<typeof inputPricer>;
}

const pricings = oncePer(
  (_: CostOptions) => new WeakMap<GraphQLSchema, { supergraph: string | undefined; pricing: SchemaPricing }>(),
);

/** Returns the cached pricing for a schema and options. Throws if the directives or the options are malformed. */
export function pricingOf(schema: GraphQLSchema, options: CostOptions): SchemaPricing {
  const known = pricings(options).get(schema);
  // An adapter may find a gateway's supergraph after the schema was first priced.
  const supergraph = supergraphOf(fullSchemaOf(schema));
  if (known && known.supergraph === supergraph) return known.pricing;
  const pricing = createPricing(schema, options);
  pricings(options).set(schema, { supergraph, pricing });
  return pricing;
}

function createPricing(schema: GraphQLSchema, options: CostOptions): SchemaPricing {
  const full = fullSchemaOf(schema);
  const annotations = full === schema ? readAnnotations(schema, options) : pricingOf(full, options).annotations;
  if (full === schema) assertOptionsHaveEffect(schema, options, annotations);
  const { weights, listSizes, maxSizes } = annotations;
  const fixedWeight = (coordinate: string): number | undefined => weights.get(coordinate) as number | undefined;

  /** An object type's field inherits an annotation from its interfaces, unless the field has its own. */
  function inherited<T>(table: ReadonlyMap<string, T>, type: GraphQLObjectType, suffix: string): T | undefined {
    return [type, ...(full.getType(type.name) as GraphQLObjectType).getInterfaces()]
      .map(({ name }) => table.get(name + suffix))
      .find((found) => found !== undefined);
  }

  const pricedInput = inputPricer(fixedWeight, (type) => {
    if (full === schema) return 0;
    const fields = Object.values((full.getType(type.name) as GraphQLInputObjectType).getFields());
    const costOf = (field: (typeof fields)[number]): number =>
      costOfValue(
        pricingOf(full, options).pricedInput(field, fixedWeight(`${type.name}.${field.name}`))?.below,
        coerceDefault(field),
      );
    return fields.reduce((sum, field) => sum + (field.name in type.getFields() ? 0 : costOf(field)), 0);
  });

  const fullPrice = (type: GraphQLObjectType, field: Field): FieldPrice | undefined =>
    full === schema
      ? undefined
      : pricingOf(full, options).price(full.getType(type.name) as GraphQLObjectType, field.name);

  /** The arguments that a view lacks still cost what their defaults cost. No document can give one without a name. */
  function hiddenArguments(type: GraphQLObjectType, field: Field): PricedInput[] {
    return (fullPrice(type, field)?.pricedArguments ?? [])
      .filter(({ definition }) => !field.args.some(({ name }) => name === definition.name))
      .map((input) => ({ ...input, definition: { ...input.definition, name: '' } as PricedInput['definition'] }));
  }

  function pricedArgument(type: GraphQLObjectType, field: Field, argument: GraphQLArgument): PricedInput | [] {
    const own = inherited(weights, type, `.${field.name}(${argument.name}:)`) as number | undefined;
    return pricedInput(argument, own) ?? [];
  }

  /** A view's field is sized as in the full schema, whose resolver it runs. */
  function slicingIn(type: GraphQLObjectType, field: Field): Slicing | undefined {
    const suffix = `.${field.name}`;
    if (full === schema)
      return slicingOf(
        schema,
        type,
        field,
        inherited(listSizes, type, suffix),
        options,
        inherited(maxSizes, type, suffix),
      );
    const slicing = fullPrice(type, field)?.slicing;
    if (!slicing) return undefined;
    const declared = slicersIn(field, slicing.declared);
    const requireOne = slicing.requireOne && declared.length > 0 && !declared.some(({ isHidden }) => isHidden);
    return { ...slicing, declared, requireOne, conventional: slicersIn(field, slicing.conventional) };
  }

  return {
    annotations,
    pricedInput,
    defaultListSize: options.defaultListSize ?? 10,
    maxListSize: options.maxListSize,
    mutationSurcharge: 10,
    weighsCopies: true,
    weighsPerCall: options.fieldWeight === 'perCall',
    objectWeight: (type, declared) => fixedWeight(type.name) ?? fixedWeight(declared.name) ?? 1,
    price: priceTable(schema, (type, field) => {
      const named = getNamedType(field.type);
      const returns = isCompositeType(named) ? named : undefined;
      return {
        coordinate: `${type.name}.${field.name}`,
        field,
        returns,
        listLevels: listLevels(field.type),
        weight: inherited(weights, type, `.${field.name}`),
        leafWeight: returns ? 0 : (fixedWeight(named.name) ?? 0),
        pricedArguments: [
          ...field.args.flatMap((argument) => pricedArgument(type, field, argument)),
          ...hiddenArguments(type, field),
        ],
        slicing: slicingIn(type, field),
      };
    }),
  };
}

/**
 * Throws for a cost option that has no effect on this schema. A `@listSize` without effect only causes a warning,
 * because it may be meant for another tool.
 */
function assertOptionsHaveEffect(schema: GraphQLSchema, options: CostOptions, annotations: Annotations): void {
  const { fields, listSizes } = annotations;
  const slicingAt = (coordinate: string): Slicing | undefined => {
    const field = fields.get(coordinate);
    const parent = schema.getType(coordinate.split('.')[0] as string) as GraphQLNamedType;
    return field && slicingOf(schema, parent, field, listSizes.get(coordinate), options);
  };

  const ineffective = [...listSizes.keys()].filter((coordinate) => {
    const slicing = slicingAt(coordinate) as Slicing;
    return (
      !originOf(slicing) ||
      (slicing.sizedFields.length === 0 && listLevels((fields.get(coordinate) as Field).type) === 0)
    );
  });
  const option = ineffective.find((coordinate) => listSizes.get(coordinate)?.source === 'option');
  const NEEDS =
    'It needs a size or a slicing argument, and a list: the field itself, one of its fields, or one in sizedFields.';
  if (option) throw new Error(`cost.listSizes: "${option}" does not set the size of any list. ${NEEDS}`);
  if (ineffective.length > 0 && options.inferPaging !== false)
    warnOnce(schema, `@listSize has no effect on ${someOf(ineffective)}. ${NEEDS}`);

  const isPaged = (coordinate: string): boolean => {
    const slicing = slicingAt(coordinate);
    return slicing !== undefined && slicing.declared.length + slicing.conventional.length > 0;
  };
  const unpaged = [...annotations.maxSizes.keys()].find((coordinate) => !isPaged(coordinate));
  if (unpaged) throw new Error(`cost.listSizes: maxSize has no effect on "${unpaged}", which has no slicing argument.`);
  if (options.maxListSize !== undefined && ![...fields.keys()].some(isPaged))
    warnOnce(schema, 'cost.maxListSize has no effect, as no field has a slicing argument.');

  // An application may list the usual paging names beside its own, even if this schema does not use them.
  const own = (options.slicingArguments ?? []).filter((name) => !PAGING_NAMES.includes(name));
  const used =
    own.length === 0 ? [] : [...fields.keys()].flatMap((coordinate) => slicingAt(coordinate)?.conventional ?? []);
  const unused = own.find((name) => !used.some((slicer) => slicer.name === name || slicer.path.join('.') === name));
  if (unused) {
    const names = new Set(
      [...fields.values()].flatMap(({ args }) => args.map(({ name }) => name)).filter((name) => name !== unused),
    );
    throw new Error(
      `cost.slicingArguments: "${unused}" is not a number or list argument of any field that returns a list or a wrapper of one.${suggest(unused, names)}`,
    );
  }

  const weighed = Object.keys(options.weights ?? {}).flatMap((coordinate) => schema.getType(coordinate) ?? []);
  const priced = weighed.length > 0 ? pricedTypes(schema, annotations) : new Set();
  const unreached = weighed.find((type) => !priced.has(type));
  if (unreached)
    throw new Error(
      `cost.weights: "${unreached.name}" has no effect, as no field returns or takes that type. Set weights on its fields instead.`,
    );
}

function pricedTypes(schema: GraphQLSchema, { fields }: Annotations): Set<GraphQLNamedType> {
  const types = new Set(
    [...fields.values()]
      .flatMap(({ type, args }) => [type, ...args.map((argument) => argument.type)])
      .map((type) => getNamedType(type)),
  );
  for (const type of types) {
    if (isInputObjectType(type))
      for (const field of Object.values(type.getFields())) types.add(getNamedType(field.type));
    else if (!isObjectType(type)) for (const object of possibleTypes(schema, type)) types.add(object);
  }
  return types;
}
