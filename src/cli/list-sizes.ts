import { type GraphQLNamedType, type GraphQLSchema, isIntrospectionType, isObjectType } from 'graphql';
import type { FieldPrice, Pricing } from '../cost/prices/pricing';
import type { Path } from '../cost/prices/sized-fields';
import type { SizeOrigin } from '../cost/prices/slicers';
import { originOf } from '../cost/prices/slicing';
import { possibleTypes } from '../schema/types';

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
