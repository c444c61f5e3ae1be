import { type GraphQLNamedType, type GraphQLSchema, getNamedType, isObjectType } from 'graphql';
import { oncePer, remember } from '../../memo';
import { type Field, fieldOf, listLevels, possibleTypes } from '../../schema/types';
import type { CostOptions, ListSize } from '../options';
import { connectionLists, listsOf, pathsOf, type SizedField, wrapperLists } from './sized-fields';
import { conventionalSlicers, declaredSlicers, type SizeOrigin, type Slicer } from './slicers';

export interface SourcedListSize extends ListSize {
  readonly source: 'directive' | 'option' | 'extension';
}

/**
 * How a field's list size is found. The declared slicers come first, then the assumed size, and then the conventional
 * slicers.
 */
export interface Slicing {
  /** The slicers that `@listSize` or the `listSizes` option names. */
  readonly declared: readonly Slicer[];
  readonly requireOne: boolean;
  readonly assumed: { readonly size: number; readonly origin: SizeOrigin } | undefined;
  /** The slicers that are recognised by their names, such as `first` and `limit`. */
  readonly conventional: readonly Slicer[];
  readonly sizedFields: readonly SizedField[];
  /** The size to which the resolver clamps a page, if the field has one of its own. */
  readonly maxSize: number | undefined;
}

export function slicingOf(
  schema: GraphQLSchema,
  parent: GraphQLNamedType,
  field: Field,
  listSize: SourcedListSize | undefined,
  options: CostOptions,
  maxSize?: number,
): Slicing | undefined {
  const type = getNamedType(field.type);
  const isList = listLevels(field.type) > 0;
  const conventional = conventionalSlicers(field, isList, mutationTypes(schema).has(parent), options);
  // In `setCreditLimit(limit: 5000): Account` there may be no list for `limit` to size.
  if (!listSize && (conventional.length === 0 || (!isList && listsOf(schema, type).length === 0))) return undefined;

  const declared = listSize ? declaredSlicers(field, listSize.slicingArguments ?? [], listSize.source) : [];
  let sizedFields: SizedField[] = (listSize?.sizedFields ?? []).flatMap(pathsOf).map((path) => ({ path }));
  // In `clusters(limit: 5): [Cluster]` the argument says nothing about `Cluster.nodes`.
  const isPlainList = isList && !listSize && options.inferPaging !== false && !fieldOf(schema, type, 'pageInfo');
  if (sizedFields.length === 0 && !isPlainList) sizedFields = connectionLists(schema, type);
  if (sizedFields.length === 0 && !isList && (options.inferPaging !== false || listSize?.source === 'option'))
    sizedFields = wrapperLists(schema, type, listSize !== undefined);
  const size = listSize?.assumedSize;
  // The multiplier in `extensions.complexity` is only the schema author's guess, so the client's page size overrides
  // it.
  const isGuess = listSize?.source === 'extension';
  return {
    declared: isGuess ? conventional : declared,
    requireOne: declared.length > 0 && listSize?.requireOneSlicingArgument !== false,
    assumed: listSize && size !== undefined ? { size, origin: { source: listSize.source } } : undefined,
    conventional: isGuess ? [] : conventional,
    sizedFields,
    maxSize,
  };
}

/**
 * Returns where the size comes from when the client supplies every argument, or undefined if nothing can give a size.
 */
export function originOf({ declared, assumed, conventional }: Slicing): SizeOrigin | undefined {
  return declared[0]?.origin ?? assumed?.origin ?? conventional[0]?.origin;
}

/**
 * The root mutation type and its namespaces, such as `account` in `mutation { account { setCard } }`. A namespace is a
 * type that only fields without arguments return, on the root mutation type or on another namespace.
 */
const mutationTypes = oncePer((schema: GraphQLSchema): ReadonlySet<unknown> => {
  const root = schema.getMutationType();
  const found = new Set<GraphQLNamedType>(root ? [root] : []);
  /** For each type, the types whose fields return it. A field with arguments counts as undefined. */
  const sources = new Map<GraphQLNamedType, Set<GraphQLNamedType | undefined>>();
  for (const type of root ? Object.values(schema.getTypeMap()).filter(isObjectType) : []) {
    for (const { args, type: returned } of Object.values(type.getFields()))
      for (const object of possibleTypes(schema, getNamedType(returned)))
        remember(sources, object, () => new Set()).add(args.length === 0 ? type : undefined);
  }
  for (const other of [schema.getQueryType(), schema.getSubscriptionType()]) if (other) sources.delete(other);
  for (const known of found)
    for (const [type, parents] of sources) if (parents.delete(known) && parents.size === 0) found.add(type);
  return found;
});
