import {
  GraphQLBoolean,
  GraphQLDirective,
  GraphQLInputObjectType,
  GraphQLInterfaceType,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLSchema,
  type GraphQLType,
  GraphQLUnionType,
  getNamedType,
  isAbstractType,
  isInputObjectType,
  isInterfaceType,
  isIntrospectionType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  isUnionType,
} from 'graphql';
import { oncePer } from '../../memo';
import { type Field, hasFields } from '../types';
import { coerceDefault, hasDefault } from '../versions';
import { FULL_SCHEMA, fullSchemaOf, VIEW_ID } from './full-schema';
import type { HiddenParts, Input } from './hidden-parts';
import { HiddenDefaults, linkResolvers, visibleTypeResolver } from './view-resolvers';

/** Builds a schema without the hidden parts. It runs the resolvers of the full schema. */
export function buildView(schema: GraphQLSchema, hidden: HiddenParts, id: string): GraphQLSchema {
  if (hidden.size === 0) return schema;
  const defaults = new HiddenDefaults(schema, hidden);
  const visible = <Part>(parts: readonly Part[]): Part[] => parts.filter((part) => !hidden.has(part));

  function typeIn<Type extends GraphQLType>(type: Type): Type {
    if (isListType(type)) return new GraphQLList(typeIn(type.ofType)) as Type;
    return (isNonNullType(type) ? new GraphQLNonNull(typeIn(type.ofType)) : copyOf(type as GraphQLNamedType)) as Type;
  }

  /** Keeps the entries of a config's map that belong to visible parts. */
  function kept<Part extends Input | Field, Config>(
    parts: readonly Part[],
    configs: Readonly<Record<string, Config>>,
  ): Record<string, Config> {
    const entries = visible(parts).map((part) => {
      const config = configs[part.name] as Config & { args: Record<string, unknown> };
      const copy = { ...config, type: typeIn(part.type) };
      if ('args' in part) copy.args = kept(part.args, config.args);
      // graphql 17 would print a default as it was written. A coerced one is printed by the fields of the view's type.
      else if (hasDefault(part) && defaults.isPartlyHidden(part.type))
        Object.assign(copy, { default: undefined, defaultValue: coerceDefault(part) });
      return [part.name, copy];
    });
    return Object.fromEntries(entries);
  }

  const copyOf = oncePer((type: GraphQLNamedType): GraphQLNamedType => {
    if (isLeafType(type) || isIntrospectionType(type)) return type;
    if (isUnionType(type))
      return new GraphQLUnionType({ ...type.toConfig(), types: () => visible(type.getTypes()).map(typeIn) });
    const config = type.toConfig();
    const fields = () => kept<Input | Field, unknown>(Object.values(type.getFields()), config.fields);
    if (isInputObjectType(type)) return new GraphQLInputObjectType({ ...config, fields } as never);
    const interfaces = () => visible(type.getInterfaces()).map(typeIn);
    return new (isInterfaceType(type) ? GraphQLInterfaceType : GraphQLObjectType)({
      ...config,
      fields,
      interfaces,
    } as never);
  });

  const rootIn = (type: GraphQLObjectType | null | undefined) => (type && !hidden.has(type) ? typeIn(type) : undefined);
  const types = visible(Object.values(schema.getTypeMap()));
  const view = new GraphQLSchema({
    ...schema.toConfig(),
    query: rootIn(schema.getQueryType()) ?? emptyQuery(schema),
    mutation: rootIn(schema.getMutationType()),
    subscription: rootIn(schema.getSubscriptionType()),
    types: types.map(typeIn),
    directives: visible(schema.getDirectives()).map((directive) => {
      if (directive.args.every(({ type }) => isLeafType(getNamedType(type)))) return directive;
      const config = directive.toConfig();
      return new GraphQLDirective({ ...config, args: kept(directive.args, config.args) });
    }),
    // The full schema has been validated, or its owner has chosen not to.
    assumeValid: true,
  });

  for (const type of types) {
    const copy = copyOf(type);
    if (copy === type) continue;
    // Federation libraries keep a type's `resolveReference` in a property of their own.
    for (const [key, value] of Object.entries(type)) if (!(key in copy)) Object.assign(copy, { [key]: value });
    if (isAbstractType(type) && schema.getPossibleTypes(type).some((member) => hidden.has(member)))
      Object.assign(copy, { resolveType: visibleTypeResolver(schema, type, () => view) });
    if (isObjectType(type) && hasFields(copy))
      for (const field of visible(Object.values(type.getFields())))
        linkResolvers(copy.getFields()[field.name] as Field, field, defaults);
  }
  return Object.defineProperties(view, { [FULL_SCHEMA]: { value: fullSchemaOf(schema) }, [VIEW_ID]: { value: id } });
}

/** A schema needs a query field. The guard refuses every query on a view that has only this one. */
function emptyQuery(schema: GraphQLSchema): GraphQLObjectType {
  const name = schema.getQueryType()?.name ?? 'Query';
  return new GraphQLObjectType({ name, fields: { _empty: { type: GraphQLBoolean } } });
}
