import {
  type GraphQLArgument,
  GraphQLFloat,
  type GraphQLInputField,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  getNullableType,
  isInputObjectType,
  isListType,
  isScalarType,
} from 'graphql';
import { oncePer } from '../../memo';
import { isRecord } from '../../options/expect';
import type { Field } from '../../schema/types';
import { coerceDefault } from '../../schema/versions';
import type { CostOptions } from '../options';
import type { Path } from './sized-fields';

/** Where a list's size comes from. `argument` names the argument or input field that gives it, if one does. */
export interface SizeOrigin {
  readonly source: 'directive' | 'option' | 'extension' | 'inferred' | 'default';
  readonly argument?: string;
}

/** An argument, or an input field within one, that gives a list's size. */
export interface Slicer {
  readonly name: string;
  readonly argument: GraphQLArgument;
  readonly path: Path;
  readonly origin: SizeOrigin;
  /**
   * True if the argument may mean something other than a size, despite its name. A value that is not a number, or is an
   * empty list, then gives no size.
   */
  readonly isGuess: boolean;
  /** True if the argument lists the keys to fetch, like `ids`. Its length sizes the list, but is not a page size. */
  readonly listsKeys: boolean;
  /** True if the caller's view lacks the argument, so that it always has its default. No error may name it. */
  readonly isHidden?: boolean;
}

/** The only argument names that give a size under `inferPaging: false`. */
const CLASSIC_NAMES: readonly string[] = ['first', 'last', 'limit', 'take'];
const KEY_LISTS: readonly string[] = ['ids', 'representations'];
export const PAGING_NAMES: readonly string[] = [
  ...CLASSIC_NAMES,
  'perPage',
  'per_page',
  'pageSize',
  'page_size',
  ...KEY_LISTS,
];

/** Arguments of these types never give a size: `last: String` is more likely a surname. */
const NEVER_NUMBERS: readonly string[] = ['String', 'ID', 'Boolean'];

/** Creates the slicers for the `slicingArguments` that `@listSize` or the `listSizes` option names. */
export function declaredSlicers(field: Field, names: readonly string[], source: SizeOrigin['source']): Slicer[] {
  return names.flatMap((name) => {
    const found = findInput(field, name);
    return found
      ? [
          {
            name,
            argument: found.argument,
            path: found.path,
            origin: { source, argument: name },
            isGuess: false,
            listsKeys: false,
          },
        ]
      : [];
  });
}

/**
 * Finds a field's slicers by their names, such as `first`. Input objects are searched too, except on root mutation
 * fields, where an input object holds data to store rather than paging.
 */
export function conventionalSlicers(
  field: Field,
  isList: boolean,
  isMutation: boolean,
  options: CostOptions,
): Slicer[] {
  const { inferPaging = true, slicingArguments: own } = options;
  const names = own ?? (inferPaging ? PAGING_NAMES : CLASSIC_NAMES);
  const source = own ? 'option' : 'inferred';
  const holders =
    inferPaging && !isMutation ? field.args.filter(({ type }) => isInputObjectType(getNullableType(type))) : [];
  const inner = names
    .filter((name) => !name.includes('.') && !KEY_LISTS.includes(name))
    .flatMap((name) => holders.map((holder) => `${holder.name}.${name}`));
  return [...new Set([...names, ...inner])].flatMap((name): Slicer[] => {
    const found = findInput(field, name);
    if (!found) return [];
    const type = getNullableType(found.type);
    const listsKeys = KEY_LISTS.includes(name);
    const isNamed = own?.includes(name) === true;
    const fits = isListType(type)
      ? isNamed || (listsKeys && isList)
      : !listsKeys && isScalarType(type) && !NEVER_NUMBERS.includes(type.name);
    const isGuess = listsKeys || !(isNamed || CLASSIC_NAMES.includes(name));
    return fits
      ? [{ name, argument: found.argument, path: found.path, origin: { source, argument: name }, isGuess, listsKeys }]
      : [];
  });
}

/**
 * Returns the size that the argument's value requests, which may be negative. Returns NaN if the value is not a number,
 * and undefined if it requests no size.
 */
export function requestedSize(argumentValue: unknown, { path, isGuess }: Slicer): number | undefined {
  let value = argumentValue;
  for (const name of path) value = isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined;
  if (value === undefined || value === null || value instanceof Date) return undefined;
  // Many resolvers read an empty list of ids as no filter at all.
  if (Array.isArray(value)) return value.length === 0 && isGuess ? undefined : value.length;
  const size = numberOf(value);
  return isGuess && Number.isNaN(size) ? undefined : size;
}

function numberOf(value: unknown): number {
  try {
    return Number(value);
  } catch {
    return Number.NaN;
  }
}

/** Returns the size that the slicer has when a client omits it, if the schema gives it a default. */
export const defaultSize = oncePer((slicer: Slicer): { readonly size: number | undefined } => {
  const { argument, path } = slicer;
  let input: GraphQLArgument | GraphQLInputField = argument;
  for (const name of path) input = (getNullableType(input.type) as GraphQLInputObjectType).getFields()[name] ?? input;
  return {
    size:
      requestedSize(coerceDefault(input), { ...slicer, path: [] }) ?? requestedSize(coerceDefault(argument), slicer),
  };
});

/** Fits the slicers of a full schema's field to that field in a view. */
export function slicersIn(field: Field, slicers: readonly Slicer[]): Slicer[] {
  return slicers.flatMap((slicer): Slicer | [] => {
    const found = findInput(field, slicer.name);
    if (found) return { ...slicer, argument: found.argument };
    const { size } = defaultSize(slicer);
    // No document can give an argument without a name.
    const argument = { name: '', type: GraphQLFloat, defaultValue: size } as unknown as GraphQLArgument;
    return size === undefined ? [] : { ...slicer, argument, path: [], isHidden: true };
  });
}

/** Finds the argument, or the input field within an argument, at a dotted path. */
export function findInput(
  field: Field,
  name: string,
): { argument: GraphQLArgument; path: Path; type: GraphQLInputType } | undefined {
  const [head, ...path] = name.split('.');
  const argument = field.args.find((candidate) => candidate.name === head);
  let type = argument?.type;
  for (const step of path) {
    const parent = type && getNullableType(type);
    type = isInputObjectType(parent) ? parent.getFields()[step]?.type : undefined;
  }
  return argument && type && { argument, path, type };
}
