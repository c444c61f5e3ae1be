import {
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  isCompositeType,
  Kind,
  parse,
  type SelectionSetNode,
} from 'graphql';
import { type Field, fieldOf, listLevels, possibleTypes } from '../../schema/types';

export type Path = readonly string[];

/** A list below a field, to which that field's size applies. An example is the `edges` of a connection. */
export interface SizedField {
  readonly path: Path;
  /**
   * True if the list was inferred rather than named in `sizedFields`. If such a list has its own size, that size wins.
   */
  readonly isGuess?: boolean;
  /** True if the type has several lists. Only some of them may be paged, so each counts at least the default size. */
  readonly isOneOfMany?: boolean;
}

const CONNECTION_LISTS: readonly string[] = ['edges', 'nodes'];

export function connectionLists(schema: GraphQLSchema, type: GraphQLNamedType): SizedField[] {
  return CONNECTION_LISTS.map((name) => ({ path: [name] })).filter(({ path }) => leadsToList(schema, type, path));
}

/**
 * Finds the lists of objects in a wrapper type such as `UserPage`, whatever their names. If there are none and
 * `orLeaves` is true, returns the type's lists of scalars and enums instead.
 */
export function wrapperLists(schema: GraphQLSchema, type: GraphQLNamedType, orLeaves: boolean): SizedField[] {
  const lists = listsOf(schema, type);
  const ofObjects = lists.filter((field) => isCompositeType(getNamedType(field.type)));
  const names = new Set((ofObjects.length === 0 && orLeaves ? lists : ofObjects).map(({ name }) => name));
  return [...names].map((name) => ({ path: [name], isGuess: true, isOneOfMany: names.size > 1 }));
}

export function listsOf(schema: GraphQLSchema, type: GraphQLNamedType): Field[] {
  return possibleTypes(schema, type).flatMap((object) =>
    Object.values(object.getFields()).filter((field) => listLevels(field.type) > 0),
  );
}

/**
 * Parses an entry of `sizedFields`: `'results { page }'` gives the path `['results', 'page']`. Text that is not a valid
 * selection gives no paths.
 */
export function pathsOf(text: string): Path[] {
  const paths = (set: SelectionSetNode): Path[] =>
    set.selections.flatMap((node) => {
      if (node.kind !== Kind.FIELD) return [];
      return (node.selectionSet ? paths(node.selectionSet) : [[]]).map((rest) => [node.name.value, ...rest]);
    });
  try {
    const [definition] = parse(`{${text}}`).definitions;
    return definition?.kind === Kind.OPERATION_DEFINITION ? paths(definition.selectionSet) : [];
  } catch {
    return [];
  }
}

export function leadsToList(schema: GraphQLSchema, type: GraphQLNamedType, [name, ...rest]: Path): boolean {
  return [type, ...possibleTypes(schema, type)].some((parent) => {
    const field = fieldOf(schema, parent, name as string);
    if (!field) return false;
    return rest.length === 0 ? listLevels(field.type) > 0 : leadsToList(schema, getNamedType(field.type), rest);
  });
}
