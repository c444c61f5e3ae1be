// What a view needs in order to execute as the full schema does.

import {
  defaultFieldResolver,
  defaultTypeResolver,
  type GraphQLAbstractType,
  GraphQLError,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  type GraphQLType,
  type GraphQLTypeResolver,
  getNamedType,
  isInputObjectType,
} from 'graphql';
import { withoutStackTraces } from '../../errors/violation';
import { after } from '../../maybe-promise';
import { oncePer, remember } from '../../memo';
import { isRecord } from '../../options/expect';
import type { Field } from '../types';
import { coerceDefault, hasDefault } from '../versions';
import { ADD_DEFAULTS, withHiddenDefaults } from './full-schema';
import type { HiddenParts, Input } from './hidden-parts';

type Values = Record<string, unknown>;

/** Restores the defaults of hidden inputs. Without `onlyPublic: Boolean = true`, a resolver might return everything. */
export class HiddenDefaults {
  /** The input types that have a hidden field, at any depth. */
  private readonly partlyHidden = new Set<unknown>();
  private readonly completed = oncePer((_: GraphQLType) => new WeakMap<object, unknown>());

  constructor(
    schema: GraphQLSchema,
    private readonly hidden: HiddenParts,
  ) {
    const types = Object.values(schema.getTypeMap()).filter(isInputObjectType);
    for (let size = -1; size !== this.partlyHidden.size; ) {
      size = this.partlyHidden.size;
      for (const type of types)
        if (Object.values(type.getFields()).some((field) => hidden.has(field) || this.isPartlyHidden(field.type)))
          this.partlyHidden.add(type);
    }
  }

  isPartlyHidden(type: GraphQLType): boolean {
    return this.partlyHidden.has(getNamedType(type));
  }

  mayAddTo(input: Input): boolean {
    return this.hidden.has(input) ? hasDefault(input) : this.isPartlyHidden(input.type);
  }

  addTo(values: Values, inputs: readonly Input[]): Values {
    const whole: Values = Object.assign(Object.create(Object.getPrototypeOf(values)), values);
    for (const input of inputs) {
      if (!this.mayAddTo(input)) continue;
      if (Object.hasOwn(whole, input.name)) whole[input.name] = this.addBelow(whole[input.name], input.type);
      else if (this.hidden.has(input)) whole[input.name] = coerceDefault(input);
    }
    return whole;
  }

  /** A variable is completed once, however often a document uses it. */
  private addBelow(value: unknown, type: GraphQLType): unknown {
    if (typeof value !== 'object' || value === null) return value;
    return remember(this.completed(getNamedType(type)), value, () => this.complete(value, type));
  }

  private complete(value: object, type: GraphQLType): unknown {
    if (Array.isArray(value)) return value.map((item) => this.addBelow(item, type));
    const named = getNamedType(type);
    if (!isInputObjectType(named) || !isRecord(value)) return value;
    return this.addTo(value, Object.values(named.getFields()));
  }
}

const ORIGINAL: unique symbol = Symbol('graphql-portcullis.original');

type Linked = Field & { [ORIGINAL]: Field };

const linked = (phase: 'resolve' | 'subscribe'): PropertyDescriptor => ({
  enumerable: true,
  configurable: true,
  get(this: Linked) {
    const resolver = this[ORIGINAL][phase];
    if (!(ADD_DEFAULTS in this)) return resolver;
    return (parent: unknown, args: Values, context: unknown, info: GraphQLResolveInfo) =>
      (resolver ?? defaultFieldResolver)(parent, withHiddenDefaults(this, args), context, info);
  },
  set(this: Linked, value: unknown) {
    Object.defineProperty(this, phase, { value, writable: true });
  },
});

const LINKS = { resolve: linked('resolve'), subscribe: linked('subscribe') };

/** Makes a view's field read its resolvers from the original at each use, because servers wrap resolvers in place. */
export function linkResolvers(field: Field, original: Field, defaults: HiddenDefaults): void {
  Object.defineProperties(Object.assign(field, { [ORIGINAL]: original }), LINKS);
  if (original.args.some((argument) => defaults.mayAddTo(argument)))
    Object.assign(field, { [ADD_DEFAULTS]: (args: Values) => defaults.addTo(args, original.args) });
}

/**
 * Finds an object's type as the full schema does, and fails if the view lacks that type. The executor's own error would
 * name it. `viewOf` returns undefined for an execution that may see every type.
 */
export function visibleTypeResolver(
  schema: GraphQLSchema,
  type: GraphQLAbstractType,
  viewOf: (info: GraphQLResolveInfo) => GraphQLSchema | undefined,
): GraphQLTypeResolver<unknown, unknown> {
  const resolve = type.resolveType ?? defaultTypeResolver;
  return (value, context, info) => {
    const view = viewOf(info);
    if (!view) return resolve(value, context, info, type);
    return after(resolve(value, context, { ...info, schema }, type), (name) => {
      if (typeof name !== 'string' || view.getType(name) || !schema.getType(name)) return name;
      const extensions = { code: 'FORBIDDEN', rule: 'hidden' };
      throw withoutStackTraces(() => new GraphQLError('You may not access this object.', { extensions }));
    }) as ReturnType<GraphQLTypeResolver<unknown, unknown>>;
  };
}
