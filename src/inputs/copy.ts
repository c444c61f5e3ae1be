import { type GraphQLInputType, getNamedType, isInputObjectType } from 'graphql';
import { oncePer } from '../memo';
import { isPlainObject } from '../options/expect';

/** The most lists, objects and fields that are copied inside custom scalar values, for one request. */
const MAX_SCALAR_PARTS = 10_000;

/** The fields of an input object. Undefined for a scalar or an enum. */
const fieldsOf = oncePer((type: GraphQLInputType) => {
  const named = getNamedType(type);
  return isInputObjectType(named) ? named.getFields() : undefined;
});

/**
 * Copies one request's variables, each of which must be small or already validated. Input objects are copied in full. A
 * very large custom scalar value is shared instead, because the client chooses its keys and many distinct keys are slow
 * to copy.
 */
export class InputCopier {
  private room = MAX_SCALAR_PARTS;

  /** Instances of classes, such as uploads, are not copied. */
  copy(value: unknown, type: GraphQLInputType | undefined): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const fields = type && fieldsOf(type);
    if (!fields && this.room-- <= 0) return Array.isArray(value) && type ? value.slice() : value;
    if (Array.isArray(value)) return value.map((item) => this.copy(item, fields && type));
    if (!isPlainObject(value)) return value;
    const copy: Record<string, unknown> = {};
    for (const key in value) {
      const field = fields?.[key];
      // An object with a numeric key is not copied, because V8 would allocate an array of that length.
      if (!field && (this.room-- <= 0 || /^\d/.test(key) || key === '__proto__')) return value;
      copy[key] = this.copy(value[key], field?.type);
    }
    return copy;
  }
}
