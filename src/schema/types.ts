import {
  type GraphQLField,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  type GraphQLType,
  isAbstractType,
  isInterfaceType,
  isListType,
  isObjectType,
  isSchema,
  isWrappingType,
  SchemaMetaFieldDef,
  specifiedScalarTypes,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
} from 'graphql';

export type Field = GraphQLField<unknown, unknown>;

/**
 * Throws unless `schema` was built by the copy of graphql that this package imports. For a schema from a second copy,
 * every type test returns false, so access rules would protect nothing.
 */
export function assertOwnSchema(schema: unknown): asserts schema is GraphQLSchema {
  let foreign = typeof (schema as GraphQLSchema | undefined)?.getTypeMap === 'function';
  try {
    if (isSchema(schema)) return;
  } catch {
    foreign = true;
  }
  throw new TypeError(
    foreign
      ? 'The schema was built by another copy of the "graphql" package. Install only one: "npm ls graphql" lists them. ' +
          'Vitest loads one install twice, unless resolve.alias maps "graphql" to require.resolve("graphql").'
      : 'No GraphQLSchema was given. Pass one as the "schema" option.',
  );
}

export function hasFields(type: GraphQLNamedType | null | undefined): type is GraphQLObjectType | GraphQLInterfaceType {
  return isObjectType(type) || isInterfaceType(type);
}

/** Returns the field that the executor would resolve, including meta fields such as `__typename`. */
export function fieldOf(schema: GraphQLSchema, type: GraphQLNamedType | undefined, name: string): Field | undefined {
  if (name === '__typename') return TypeNameMetaFieldDef;
  if (name === '__schema' || name === '__type') {
    if (type !== schema.getQueryType()) return undefined;
    return name === '__schema' ? SchemaMetaFieldDef : TypeMetaFieldDef;
  }
  return hasFields(type) ? type.getFields()[name] : undefined;
}

export function possibleTypes(schema: GraphQLSchema, type: GraphQLNamedType | undefined): readonly GraphQLObjectType[] {
  if (isObjectType(type)) return [type];
  return isAbstractType(type) ? schema.getPossibleTypes(type) : [];
}

/** 0 for `T`, 1 for `[T]`, 2 for `[[T]]`. */
export function listLevels(type: GraphQLType): number {
  let levels = 0;
  for (let inner = type; isWrappingType(inner); inner = inner.ofType) if (isListType(inner)) levels++;
  return levels;
}

/** Whether the type is one of graphql-js's five scalars. A schema may have its own scalar with such a name. */
export function isBuiltInScalar(type: unknown): boolean {
  return (specifiedScalarTypes as readonly unknown[]).includes(type);
}
