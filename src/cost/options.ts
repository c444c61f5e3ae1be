import {
  aBoolean,
  aCount,
  aName,
  aNumber,
  aPositiveCount,
  type Expectation,
  listOf,
  mapOf,
  oneOf,
  orFunction,
  shape,
} from '../options/expect';

/** Says how many items a list field returns. The properties are the arguments of `@listSize`. */
export interface ListSize {
  /** The size to assume when the request supplies none of the `slicingArguments`. */
  readonly assumedSize?: number;
  /**
   * The arguments whose value is the list's size. A dotted path leads into an input object. For an argument that is a
   * list, its length is the size.
   */
  readonly slicingArguments?: readonly string[];
  /** The lists below this field that the size applies to, such as `'edges'` or the nested `'results { page }'`. */
  readonly sizedFields?: readonly string[];
  /** Whether a request must supply exactly one of the `slicingArguments`. Default true. */
  readonly requireOneSlicingArgument?: boolean;
  /** The size to which the resolver clamps a page. A larger request is priced at it. Only `listSizes` can set this. */
  readonly maxSize?: number;
}

/**
 * Computes a field's weight from its arguments. It must return the same number for the same arguments, because the
 * result is cached with the operation.
 */
export type WeightFunction = (args: Readonly<Record<string, unknown>>) => number;

export interface CostOptions {
  /** The size that is assumed for a list when no argument, directive or option gives its size. Default 10. */
  readonly defaultListSize?: number;
  /** The size to which the resolvers clamp every page. A larger request is priced at it. Default: none. */
  readonly maxListSize?: number;
  /**
   * The arguments that give the size of a list, or of the lists in a wrapper type, on fields without `@listSize`. They
   * replace the default names, such as `first`, `limit` and `ids`. A dotted path leads into an input object. For an
   * argument that is a list, its length is the size. A String, ID or Boolean never gives a size.
   */
  readonly slicingArguments?: readonly string[];
  /**
   * Whether to recognise further paging styles, such as `pageSize`, `ids`, paging inside an input object, and wrapper
   * types. Default true. With false, only the field's own `first`, `last`, `limit` and `take` arguments give a size,
   * and that size applies only to the field itself, `edges` and `nodes`.
   *
   * Paging inside an input object is not recognised on a root mutation field, nor in a namespace, which is a type that
   * only mutation fields without arguments return. A wrapper's only list keeps a size of its own.
   */
  readonly inferPaging?: boolean;
  /**
   * How a field's own weight counts. With `'perItem'`, the default, it counts for each item of the list and replaces
   * the type's weight. With `'perCall'` it counts once, and the type's weight counts for each item. A field then costs
   * `max(0, field weight + arguments) + size x (type weight + children)`.
   */
  readonly fieldWeight?: 'perItem' | 'perCall';
  /**
   * Whether to take weights from `field.extensions.complexity`, which NestJS, TypeGraphQL, Pothos and Nexus write. If
   * this is unset, such weights are ignored with a warning.
   *
   * A complexity may be a number, or Pothos's `{ field, multiplier }` on a list, where a page size from the client
   * overrides the multiplier. A function cannot be used, so start-up fails until that field has an entry in `weights`.
   * A warning is logged if this option has no effect.
   */
  readonly complexityExtension?: boolean;
  /**
   * The SDL of a Federation supergraph to read `@cost` and `@listSize` from, since a gateway's schema has lost them.
   * `apolloPlugin` finds Apollo Gateway's supergraph by itself. A warning is logged if a supergraph's cost directives
   * would be ignored.
   */
  readonly supergraphSdl?: string;
  /**
   * The names that the schema uses for the two directives. Default `cost` and `listSize`. A warning is logged if a name
   * has no effect.
   */
  readonly directiveNames?: { readonly cost?: string; readonly listSize?: string };
  /**
   * Weights that add to or override `@cost`, keyed by `'Type'`, `'Type.field'` or `'Type.field(argument:)'`. A field's
   * weight may be a function of its arguments.
   */
  readonly weights?: Readonly<Record<string, number | WeightFunction>>;
  /** List sizes that add to or override `@listSize`, keyed by `'Type.field'`. A number is short for `assumedSize`. */
  readonly listSizes?: Readonly<Record<string, number | ListSize>>;
}

const LIST_SIZE = {
  assumedSize: aCount,
  slicingArguments: listOf(aName),
  sizedFields: listOf(aName),
  requireOneSlicingArgument: aBoolean,
};

export const aListSize: Expectation = shape(LIST_SIZE);
const aListSizeEntry = shape({ ...LIST_SIZE, maxSize: aPositiveCount });

export const someCostOptions: Expectation = shape({
  defaultListSize: aCount,
  maxListSize: aPositiveCount,
  slicingArguments: listOf(aName),
  inferPaging: aBoolean,
  fieldWeight: oneOf('perItem', 'perCall'),
  complexityExtension: aBoolean,
  supergraphSdl: aName,
  directiveNames: shape({ cost: aName, listSize: aName }),
  weights: mapOf(orFunction(aNumber)),
  listSizes: mapOf((value, path) => (typeof value === 'number' ? aCount : aListSizeEntry)(value, path)),
});

/** All rules without cost options use this one object, so that they share one pricing and one cost plan. */
export const DEFAULT_COST_OPTIONS: CostOptions = Object.freeze({});

/**
 * The definitions of `@cost` and `@listSize`, to add to a schema's SDL. A schema may declare extra arguments for them.
 */
export const costDirectives: string = `
directive @cost(weight: Int!) on ARGUMENT_DEFINITION | ENUM | FIELD_DEFINITION | INPUT_FIELD_DEFINITION | OBJECT | SCALAR
directive @listSize(
  assumedSize: Int
  slicingArguments: [String!]
  sizedFields: [String!]
  requireOneSlicingArgument: Boolean = true
) on FIELD_DEFINITION
`;

/** Returns `base` with each option that `own` sets replaced. `weights` and `listSizes` are merged entry by entry. */
export function overrideCostOptions(base: CostOptions, own: CostOptions): CostOptions {
  return {
    ...base,
    ...Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined)),
    weights: { ...base.weights, ...own.weights },
    listSizes: { ...base.listSizes, ...own.listSizes },
  };
}
