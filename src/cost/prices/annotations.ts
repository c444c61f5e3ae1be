import {
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isScalarType,
} from 'graphql';
import { someOf, warnOnce } from '../../errors/warn';
import { isRecord, suggest } from '../../options/expect';
import type { Annotated } from '../../schema/directives';
import { type Field, listLevels } from '../../schema/types';
import type { CostOptions, ListSize, WeightFunction } from '../options';
import { elementsOf, readCostDirectives } from './directives';
import { leadsToList, pathsOf } from './sized-fields';
import { findInput } from './slicers';
import type { SourcedListSize } from './slicing';
import { supergraphPrices } from './supergraph-prices';

/** A schema's weights and list sizes by coordinate. Options win over directives, and directives over extensions. */
export interface Annotations {
  readonly weights: ReadonlyMap<string, number | WeightFunction>;
  readonly listSizes: ReadonlyMap<string, SourcedListSize>;
  /** The sizes to which resolvers clamp their pages. */
  readonly maxSizes: ReadonlyMap<string, number>;
  /** The fields of all object and interface types, by coordinate. */
  readonly fields: ReadonlyMap<string, Field>;
}

/** Reads the whole schema at once, so that a malformed directive or option is an error at start-up. */
export function readAnnotations(schema: GraphQLSchema, options: CostOptions): Annotations {
  const elements = elementsOf(schema);
  const fields = new Map([...elements].filter((entry): entry is [string, Annotated & Field] => 'args' in entry[1]));
  const weights = new Map<string, number | WeightFunction>();
  const listSizes = new Map<string, SourcedListSize>();
  for (const found of [
    supergraphPrices(schema, elements, options),
    readCostDirectives(schema, elements, options.directiveNames),
  ]) {
    for (const [coordinate, weight] of found?.weights ?? []) weights.set(coordinate, weight);
    for (const [coordinate, size] of found?.listSizes ?? [])
      if (fields.has(coordinate)) listSizes.set(coordinate, { ...size, source: 'directive' });
  }
  for (const [kind, used] of [
    ['cost', weights],
    ['listSize', listSizes],
  ] as const) {
    const name = options.directiveNames?.[kind];
    // Only a warning, because existing config files that set such a name must keep working.
    if (name && used.size === 0 && !schema.getDirective(name))
      warnOnce(schema, `cost.directiveNames.${kind} has no effect, as the schema neither defines nor uses @${name}.`);
  }

  const unknown = (option: string, coordinate: string, known: Iterable<string>): Error =>
    new Error(`cost.${option}: "${coordinate}" matches nothing in the schema.${suggest(coordinate, known)}`);
  for (const [coordinate, weight] of Object.entries(options.weights ?? {})) {
    if (!elements.has(coordinate)) throw unknown('weights', coordinate, elements.keys());
    if (typeof weight === 'function' && !fields.has(coordinate)) {
      throw new Error(`cost.weights: "${coordinate}" is not an output field, so its weight must be a number.`);
    }
    weights.set(coordinate, weight);
  }
  const maxSizes = new Map<string, number>();
  for (const [coordinate, entry] of Object.entries(options.listSizes ?? {})) {
    if (!fields.has(coordinate)) throw unknown('listSizes', coordinate, fields.keys());
    const { maxSize, ...size }: ListSize = typeof entry === 'number' ? { assumedSize: entry } : entry;
    if (maxSize !== undefined) maxSizes.set(coordinate, maxSize);
    // An entry that only clamps leaves the field's size to its directive or its arguments.
    if (maxSize === undefined || Object.keys(size).length > 0) listSizes.set(coordinate, { ...size, source: 'option' });
  }
  for (const [coordinate, { weight, size }] of readComplexities(
    schema,
    fields,
    (key) => weights.has(key),
    options.complexityExtension,
  )) {
    if (weight !== undefined) weights.set(coordinate, weight);
    if (size !== undefined && !listSizes.has(coordinate))
      listSizes.set(coordinate, { assumedSize: size, source: 'extension' });
  }
  for (const [coordinate, size] of listSizes) checkListSize(schema, coordinate, fields.get(coordinate) as Field, size);
  return { weights, listSizes, maxSizes, fields };
}

/** Throws for a list size that names what the field does not have. */
function checkListSize(schema: GraphQLSchema, coordinate: string, field: Field, listSize: ListSize): void {
  const problem = (text: string): Error => new Error(`The list size of ${coordinate} ${text}`);
  for (const name of listSize.slicingArguments ?? []) {
    const type = findInput(field, name)?.type;
    if (!type) {
      const names = field.args.map((argument) => argument.name);
      throw problem(`names the slicing argument "${name}", which the field does not have.${suggest(name, names)}`);
    }
    const nullable = getNullableType(type);
    if (
      isInputObjectType(nullable) ||
      isEnumType(nullable) ||
      (isScalarType(nullable) && nullable.name === 'Boolean')
    ) {
      throw problem(`names the slicing argument "${name}", which is neither a number nor a list.`);
    }
  }
  for (const text of listSize.sizedFields ?? []) {
    const paths = pathsOf(text);
    if (paths.length === 0 || !paths.every((path) => leadsToList(schema, getNamedType(field.type), path))) {
      throw problem(`names the sized field "${text}", which is not a list below it.`);
    }
  }
}

/** A field's weight, and for Pothos's `{ field, multiplier }` the size of its list. */
export interface Complexity {
  readonly weight: number | undefined;
  readonly size: number | undefined;
}

const isAmount = (value: unknown): value is number => Number.isFinite(value);

/**
 * Reads `field.extensions.complexity`, which code-first libraries write, for the fields that have no weight yet. Throws
 * if the complexity is a function: it would need the children's cost or the context, so it cannot be evaluated for a
 * cached document.
 */
function readComplexities(
  schema: GraphQLSchema,
  fields: ReadonlyMap<string, Field>,
  isWeighed: (coordinate: string) => boolean,
  enabled: boolean | undefined,
): Map<string, Complexity> {
  const annotated = [...fields].filter(([, { extensions }]) => (extensions?.complexity ?? null) !== null);
  const open = annotated.filter(([coordinate]) => !isWeighed(coordinate));
  if (enabled === undefined && open.length > 0) {
    const names = someOf(open.map(([coordinate]) => coordinate));
    warnOnce(
      schema,
      `extensions.complexity is not priced (${names}). Set the cost option complexityExtension to true to use it, or to false.`,
    );
  }
  if (!enabled) return new Map();
  if (annotated.length === 0)
    warnOnce(
      schema,
      'cost.complexityExtension has no effect, as no field has extensions.complexity. SDL does not carry it.',
    );

  const read = open.map(([coordinate, field]) => [coordinate, complexityOf(field)] as const);
  const unpriced = read.flatMap(([coordinate, complexity]) => (complexity ? [] : coordinate));
  if (unpriced.length === 0) return new Map(read as [string, Complexity][]);
  throw new Error(
    `cost.complexityExtension cannot price ${someOf(unpriced)}: the complexity is neither a number nor { field, multiplier } on a list. ` +
      'Give each such field a weight in cost.weights, which may be a function of its arguments.',
  );
}

function complexityOf({ extensions: { complexity }, type }: Field): Complexity | undefined {
  if (isAmount(complexity)) return { weight: complexity, size: undefined };
  if (!isRecord(complexity)) return undefined;
  const { field: weight, multiplier, ...rest } = complexity;
  if (Object.keys(rest).length > 0 || (weight !== undefined && !isAmount(weight))) return undefined;
  if (multiplier === undefined || (multiplier === 1 && listLevels(type) === 0)) return { weight, size: undefined };
  return isAmount(multiplier) && multiplier >= 0 && listLevels(type) > 0
    ? { weight, size: Math.ceil(multiplier) }
    : undefined;
}
