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

const WRAPPED: unique symbol = Symbol.for('graphql-portcullis.wrapped');

const CACHES: unique symbol = Symbol.for('graphql-portcullis.caches');

interface Mark extends Pick<Field, 'resolve' | 'subscribe'> {
  readonly enforcer: string | undefined;
  /** The resolvers that the field had before each wrapping. */
  readonly replaced: readonly Field['resolve'][];
}

function markOf({ extensions }: Field): Mark | undefined {
  return (extensions as { [WRAPPED]?: Mark } | undefined)?.[WRAPPED];
}

/** Restores the mark on a copied field. Copying a schema drops the symbol keys of a field's extensions. */
function copyMark(from: Field, to: Field): void {
  to.extensions = { ...from.extensions };
}

/** `original` is the field before it was wrapped. Leave it out to renew the mark after changing the field in place. */
export function markWrapped(field: Field, original?: Field, enforcer: string | undefined = enforcerOf(field)): void {
  const { resolve, subscribe } = field;
  const replaced = [...(markOf(field)?.replaced ?? []), ...(original ? [original.resolve] : [])];
  field.extensions = { ...field.extensions, [WRAPPED]: { resolve, subscribe, enforcer, replaced } };
}

/** Returns the name of the function, such as `withAccessRules`, whose wrapper must see every call of this field. */
export function enforcerOf(field: Field): string | undefined {
  return markOf(field)?.enforcer;
}

/** Marks middleware that answers some calls from a cache, without calling the resolver. */
export function markCaching<Layer extends object>(layer: Layer): Layer {
  return Object.assign(layer, { [CACHES]: true });
}

export function isCaching(layer: object): boolean {
  return CACHES in layer;
}

/** Whether the field was wrapped, and still has the resolvers that were installed then. */
export function isMarked(field: Field): boolean {
  const mark = markOf(field);
  return mark !== undefined && mark.resolve === field.resolve && mark.subscribe === field.subscribe;
}

/**
 * Lists the fields whose resolvers were replaced after they were wrapped. These fields may have lost their middleware.
 */
export function unwrappedFields(schema: GraphQLSchema): string[] {
  return Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .flatMap((type) =>
      Object.values(type.getFields()).flatMap((field) =>
        WRAPPED in (field.extensions ?? {}) && !isMarked(field) ? `${type.name}.${field.name}` : [],
      ),
    );
}

const COPY: unique symbol = Symbol.for('graphql-portcullis.copy');

/**
 * An application of GraphQL Modules keeps its own schema, so a wrapped copy is easily left unused. Only the name of its
 * resolvers gives such a schema away.
 */
function noteCopy(original: GraphQLSchema, copy: GraphQLSchema): void {
  const fields = Object.values(original.getQueryType()?.getFields() ?? {});
  if (fields.some(({ resolve }) => resolve?.name === 'bound wrappedResolver'))
    Object.defineProperty(original, COPY, { value: copy, configurable: true });
}

/**
 * Names a field that has middleware in the guard's schema or in a noted copy, but whose resolver in `executed` is from
 * before that middleware.
 */
export function bypassedField(guarded: GraphQLSchema | undefined, executed: GraphQLSchema): string | undefined {
  const wrapped = (executed as { [COPY]?: GraphQLSchema })[COPY] ?? guarded;
  if (!wrapped || wrapped === executed) return undefined;
  for (const type of Object.values(wrapped.getTypeMap()).filter(isObjectType)) {
    const executedType = executed.getType(type.name);
    if (!isObjectType(executedType)) continue;
    for (const field of Object.values(type.getFields())) {
      const executedField = executedType.getFields()[field.name];
      if (executedField && markOf(field)?.replaced.includes(executedField.resolve)) return `${type.name}.${field.name}`;
    }
  }
  return undefined;
}
