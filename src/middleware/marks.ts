import { type GraphQLSchema, isObjectType } from 'graphql';
import type { Field } from '../schema/types';

const WRAPPED: unique symbol = Symbol.for('graphql-portcullis.wrapped');

const CACHES: unique symbol = Symbol.for('graphql-portcullis.caches');

type Marked = { [WRAPPED]?: Pick<Field, 'resolve' | 'subscribe'> & { readonly enforcer: string | undefined } };

/** Restores the mark on a copied field. Copying a schema drops the symbol keys of a field's extensions. */
export function copyMark(from: Field, to: Field): void {
  to.extensions = { ...from.extensions };
}

export function markWrapped(field: Field, enforcer: string | undefined = enforcerOf(field)): void {
  const { resolve, subscribe } = field;
  field.extensions = { ...field.extensions, [WRAPPED]: { resolve, subscribe, enforcer } };
}

/** Returns the name of the function, such as `withAccessRules`, whose wrapper must see every call of this field. */
export function enforcerOf({ extensions }: Field): string | undefined {
  return (extensions as Marked | undefined)?.[WRAPPED]?.enforcer;
}

/** Marks middleware that answers some calls from a cache, without calling the resolver. */
export function markCaching<Layer extends object>(layer: Layer): Layer {
  return Object.assign(layer, { [CACHES]: true });
}

export function isCaching(layer: object): boolean {
  return CACHES in layer;
}

/** Whether the field was wrapped, and still has the resolvers that were installed then. */
export function isMarked({ extensions, resolve, subscribe }: Field): boolean {
  const mark = (extensions as Marked | undefined)?.[WRAPPED];
  return mark !== undefined && mark.resolve === resolve && mark.subscribe === subscribe;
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
