import { type GraphQLNamedType, type GraphQLSchema, getNamedType } from 'graphql';
import { type Field, fieldOf, listLevels } from '../../schema/types';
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
}

export function slicingOf(
  schema: GraphQLSchema,
  parent: GraphQLNamedType,
  field: Field,
  listSize: SourcedListSize | undefined,
  options: CostOptions,
): Slicing | undefined {
  const type = getNamedType(field.type);
  const isList = listLevels(field.type) > 0;
  const conventional = conventionalSlicers(field, isList, parent === schema.getMutationType(), options);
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
  };
}

/**
 * Returns where the size comes from when the client supplies every argument, or undefined if nothing can give a size.
 */
export function originOf({ declared, assumed, conventional }: Slicing): SizeOrigin | undefined {
  return declared[0]?.origin ?? assumed?.origin ?? conventional[0]?.origin;
}
