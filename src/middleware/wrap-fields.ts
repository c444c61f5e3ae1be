import {
  defaultFieldResolver,
  extendSchema,
  type GraphQLObjectType,
  GraphQLSchema,
  isIntrospectionType,
  isObjectType,
  Kind,
} from 'graphql';
import type { Field } from '../schema/types';
import { copyMark, isMarked, markWrapped, noteCopy } from './marks';
import type { Resolver } from './middleware';

export type Wrapper = (resolver: Resolver, phase: 'resolve' | 'subscribe') => Resolver;

export type WrapperOf = (type: GraphQLObjectType, field: Field) => Wrapper | undefined;

/**
 * Returns a copy of the schema in which the resolvers are wrapped, for each field that `wrapperOf` returns a wrapper
 * for. If the wrappers must see every call, `enforcer` names the public function that adds them, so that
 * `withMiddleware` can refuse to put a cache around them.
 */
export function wrapFields(schema: GraphQLSchema, wrapperOf: WrapperOf, enforcer?: string): GraphQLSchema {
  assertRunsResolvers(schema);
  const copy = copyOf(schema);
  noteCopy(schema, copy);
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    const copied = copy.getType(type.name) as GraphQLObjectType;
    // Federation libraries keep a type's `resolveReference` in a property of their own.
    for (const [key, value] of Object.entries(type)) if (!(key in copied)) Object.assign(copied, { [key]: value });
    for (const original of Object.values(type.getFields())) {
      const wrap = wrapperOf(type, original);
      const field = copied.getFields()[original.name];
      if (field && isMarked(original)) copyMark(original, field);
      if (!wrap || !field) continue;
      field.resolve = wrap(field.resolve ?? defaultFieldResolver, 'resolve');
      if (type === schema.getSubscriptionType())
        field.subscribe = wrap(field.subscribe ?? defaultFieldResolver, 'subscribe');
      markWrapped(field, original, enforcer);
    }
  }
  return copy;
}

function assertRunsResolvers(schema: GraphQLSchema): void {
  const types = Object.values(schema.getTypeMap()).filter(isObjectType);
  const planned = types.find((type) =>
    [type, ...Object.values(type.getFields())].some(({ extensions }) => extensions?.grafast),
  );
  if (!planned) return;
  throw new Error(
    `Resolver middleware cannot work on this schema: "${planned.name}" has Grafast plans, as in PostGraphile 5, and ` +
      'Grafast runs those instead of resolvers. Give access rules and limits to createGuard().',
  );
}

/** Copies a schema by extending it with nothing. `extendSchema` still rebuilds every type, and keeps the resolvers. */
function copyOf(schema: GraphQLSchema): GraphQLSchema {
  const extended = extendSchema(
    schema,
    { kind: Kind.DOCUMENT, definitions: [{ kind: Kind.SCHEMA_EXTENSION }] },
    { assumeValidSDL: true },
  );
  const { description, extensions, astNode, extensionASTNodes, assumeValid } = schema.toConfig();
  return new GraphQLSchema({
    ...extended.toConfig(),
    description,
    extensions,
    astNode,
    extensionASTNodes,
    assumeValid,
  });
}
