import {
  extendSchema,
  type GraphQLInputField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNullableType,
  isInputObjectType,
  isIntrospectionType,
  isNonNullType,
  isObjectType,
  parse,
} from 'graphql';
import type { FieldPrice, Pricing } from '../../cost/prices/pricing';
import type { Path } from '../../cost/prices/sized-fields';
import type { SizeOrigin, Slicer } from '../../cost/prices/slicers';
import { originOf } from '../../cost/prices/slicing';
import { specOf } from '../../rules/core/create-rule';
import { ON_UNKNOWN_TARGET } from '../../schema/targets';
import { possibleTypes } from '../../schema/types';
import { hasDefault } from '../../schema/versions';
import type { Settings } from '../input/rules';
import { OfflineGuard } from '../offline-guard';

/** A list, and where its size comes from. `on` is the field that has the argument or the directive. */
export interface ListSizeRow extends SizeOrigin {
  readonly coordinate: string;
  readonly on?: string;
}

/** One row for each list of the schema, and another row for each further field that sizes that list. */
export function listSizes(schema: GraphQLSchema, pricing: Pricing): ListSizeRow[] {
  const prices = Object.values(schema.getTypeMap())
    .filter((type) => !isIntrospectionType(type))
    .filter(isObjectType)
    .flatMap((type) => Object.keys(type.getFields()).map((name) => pricing.price(type, name) as FieldPrice));
  const follow = (type: GraphQLNamedType | undefined, [name, ...rest]: Path): FieldPrice[] =>
    possibleTypes(schema, type)
      .flatMap((object) => pricing.price(object, name as string) ?? [])
      .flatMap((price) => (rest.length === 0 ? price : follow(price.returns, rest)));
  const rows = new Map(prices.filter(({ listLevels }) => listLevels > 0).map((price) => [price, [] as ListSizeRow[]]));
  for (const price of prices) {
    const origin = price.slicing && originOf(price.slicing);
    if (!origin) continue;
    for (const list of [
      price,
      ...(price.slicing?.sizedFields ?? []).flatMap(({ path }) => follow(price.returns, path)),
    ])
      rows.get(list)?.push({ coordinate: list.coordinate, ...origin, on: price.coordinate });
  }
  return [...rows].flatMap(([{ coordinate }, found]) => (found.length > 0 ? found : { coordinate, source: 'default' }));
}

/** A list whose size arguments a client may omit. `on` is the field that has them. */
export interface OptionalSize {
  readonly coordinate: string;
  readonly on: string;
  readonly arguments: readonly string[];
  /** False for a list of keys such as `ids`, which `maxPageSize` does not require. */
  readonly isPageSize: boolean;
}

/** The rules that can refuse a field for lack of a size. */
const SIZE_RULES: readonly string[] = ['maxPageSize', 'maxCost', 'rateBudget'];

/** The lists that an argument sizes, but for which neither the schema nor the rules demand that argument. */
export async function optionalSizes(
  schema: GraphQLSchema,
  settings: Settings,
  pricing: Pricing,
  lists: readonly ListSizeRow[],
): Promise<OptionalSize[]> {
  const optional = lists.flatMap(({ coordinate, on = coordinate }): OptionalSize[] => {
    const [type = '', field = ''] = on.split('.');
    const slicing = pricing.price(schema.getType(type) as GraphQLObjectType, field)?.slicing;
    if (!slicing || slicing.assumed) return [];
    const slicers = slicing.declared.length > 0 ? slicing.declared : slicing.conventional;
    if (slicers.length === 0 || slicers.some(alwaysHasValue)) return [];
    const isPageSize = slicing.declared.length > 0 || slicers.some(({ listsKeys }) => !listsKeys);
    return [{ coordinate, on, arguments: slicers.map(({ name }) => name), isPageSize }];
  });
  const refused = await refusedWithoutSize(schema, settings, new Set(optional.map(({ on }) => on)));
  return optional.filter(({ on }) => !refused.has(on));
}

function alwaysHasValue({ argument, path }: Slicer): boolean {
  const inputs: (Slicer['argument'] | GraphQLInputField | undefined)[] = [argument];
  for (const name of path) {
    const holder = getNullableType(inputs.at(-1)?.type);
    inputs.push(isInputObjectType(holder) ? holder.getFields()[name] : undefined);
  }
  return inputs.every((input) => input && (isNonNullType(input.type) || hasDefault(input)));
}

/** Asks the rules themselves about each field. A root field is added for each type, so that every field can be reached. */
async function refusedWithoutSize(
  schema: GraphQLSchema,
  { rules, cost }: Settings,
  coordinates: ReadonlySet<string>,
): Promise<Set<string>> {
  const refused = new Set<string>();
  const query = schema.getQueryType();
  if (!query || coordinates.size === 0) return refused;
  const types = new Set([...coordinates].map((coordinate) => coordinate.split('.')[0]));
  const roots = parse(`extend type ${query.name} { ${[...types].map((type) => `_audit${type}: ${type}`).join(' ')} }`);
  const extended = extendSchema(schema, roots, { assumeValid: true, assumeValidSDL: true });
  // The audit reports unknown targets once, for the real schema.
  const guard = new OfflineGuard(Object.assign(extended, { [ON_UNKNOWN_TARGET]: () => {} }), {
    rules: rules.filter((rule) => SIZE_RULES.includes(specOf(rule).check.name)),
    cost,
  });
  for (const coordinate of coordinates) {
    const [type, field] = coordinate.split('.');
    const text = `{ _audit${type} { ${field} { __typename } } }`;
    const { violations } = await guard.examine({ query: text, name: undefined, variables: {} }, true);
    if (violations.some(({ extensions }) => extensions?.coordinate === coordinate)) refused.add(coordinate);
  }
  return refused;
}
