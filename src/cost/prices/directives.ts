import { type GraphQLSchema, isInputObjectType } from 'graphql';
import { type Annotated, type DirectiveArguments, directiveUses, federationNames } from '../../schema/directives';
import { hasFields } from '../../schema/types';
import { aListSize, type CostOptions, type ListSize } from '../options';

/** The values of a schema's `@cost` and `@listSize` directives, by coordinate. */
export interface CostDirectives {
  readonly weights: Map<string, number>;
  readonly listSizes: Map<string, ListSize>;
}

const LIST_SIZE_ARGUMENTS = ['assumedSize', 'slicingArguments', 'sizedFields', 'requireOneSlicingArgument'];

/** Every type, field, argument and input field, by coordinate. */
export function elementsOf(schema: GraphQLSchema): Map<string, Annotated> {
  const elements = new Map<string, Annotated>();
  for (const type of Object.values(schema.getTypeMap())) {
    elements.set(type.name, type);
    for (const field of isInputObjectType(type) ? Object.values(type.getFields()) : [])
      elements.set(`${type.name}.${field.name}`, field);
    for (const field of hasFields(type) ? Object.values(type.getFields()) : []) {
      elements.set(`${type.name}.${field.name}`, field);
      for (const argument of field.args) elements.set(`${type.name}.${field.name}(${argument.name}:)`, argument);
    }
  }
  return elements;
}

/** Reads every use of `@cost` and `@listSize`. Throws if one is malformed. */
export function readCostDirectives(
  schema: GraphQLSchema,
  elements: ReadonlyMap<string, Annotated>,
  ownNames: CostOptions['directiveNames'],
): CostDirectives {
  const [costNames, listSizeNames] = (['cost', 'listSize'] as const).map((name) => {
    const own = ownNames?.[name];
    return own ? [own] : federationNames(schema, name);
  }) as [string[], string[]];
  const declared = listSizeNames.flatMap((name) => schema.getDirective(name)?.args ?? []).map(({ name }) => name);
  const found: CostDirectives = { weights: new Map(), listSizes: new Map() };
  for (const [coordinate, element] of elements) {
    const [cost] = directiveUses(element, costNames);
    if (cost) found.weights.set(coordinate, weightOf(cost, `@${costNames[0]} on ${coordinate}`));
    const [size] = directiveUses(element, listSizeNames);
    if (size) found.listSizes.set(coordinate, listSizeOf(size, declared, `${coordinate} @${listSizeNames[0]}`));
  }
  return found;
}

function weightOf(use: DirectiveArguments, where: string): number {
  const weight = typeof use.weight === 'string' && use.weight.trim() !== '' ? Number(use.weight) : use.weight;
  if (typeof weight === 'number' && Number.isFinite(weight)) return weight;
  throw new Error(`${where} needs a weight that is a number, such as 5 or "2.5".`);
}

/**
 * An unknown argument is ignored if the schema's definition of the directive declares it, because it then belongs to
 * another tool. Any other unknown argument is reported as a typo.
 */
function listSizeOf(use: DirectiveArguments, declared: readonly string[], where: string): ListSize {
  const listSize = Object.fromEntries(
    Object.entries(use)
      .filter(([key, value]) => value !== null && (LIST_SIZE_ARGUMENTS.includes(key) || !declared.includes(key)))
      // GraphQL coerces a single value to a list of one item.
      .map(([key, value]) => [key, typeof value === 'string' && key !== 'assumedSize' ? [value] : value]),
  );
  // Hot Chocolate adds this argument. It is the size to use when a request supplies no slicing argument.
  if (declared.includes('slicingArgumentDefaultValue'))
    listSize.assumedSize ??= use.slicingArgumentDefaultValue ?? undefined;
  aListSize(listSize, where);
  return listSize;
}
