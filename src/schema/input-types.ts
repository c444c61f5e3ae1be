import { type GraphQLInputObjectType, type GraphQLSchema, getNamedType, isInputObjectType } from 'graphql';
import { remember } from '../memo';

const IN_OPERATIONS = /^(QUERY|MUTATION|SUBSCRIPTION|FIELD|VARIABLE_DEFINITION|.*FRAGMENT.*)$/;

/**
 * Finds the input types whose values can hold a marked input field, at any depth. Throws if a client can give such a value
 * to a directive, where no rule would see it.
 */
export function typesHolding(
  schema: GraphQLSchema,
  rule: string,
  isMarked: (coordinate: string) => boolean,
): ReadonlySet<GraphQLInputObjectType> {
  const holders = new Map<unknown, GraphQLInputObjectType[]>();
  /** For each type, one of the marked fields that it can hold. */
  const held = new Map<GraphQLInputObjectType, string>();
  for (const type of Object.values(schema.getTypeMap()).filter(isInputObjectType)) {
    for (const field of Object.values(type.getFields())) {
      remember(holders, getNamedType(field.type), () => []).push(type);
      const coordinate = `${type.name}.${field.name}`;
      if (isMarked(coordinate) && !held.has(type)) held.set(type, coordinate);
    }
  }
  for (const [type, coordinate] of held)
    for (const holder of holders.get(type) ?? []) if (!held.has(holder)) held.set(holder, coordinate);

  for (const { name, args, locations } of schema.getDirectives()) {
    const [found] = args.flatMap(({ type }) => held.get(getNamedType(type) as GraphQLInputObjectType) ?? []);
    if (!found || !locations.some((location) => IN_OPERATIONS.test(location))) continue;
    throw new Error(
      `${rule}: "${found}" can be given to the directive @${name}, where it cannot be protected. Give that directive an input type of its own.`,
    );
  }
  return new Set(held.keys());
}
