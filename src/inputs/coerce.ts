import {
  GraphQLID,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLNamedInputType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
} from 'graphql';
import { ignoreRejection } from '../maybe-promise';
import { oncePer } from '../memo';
import { isBuiltInScalar } from '../schema/types';
import { coerceDefault, coerceScalar, hasDefault } from '../schema/versions';
import { isList } from './accept';

type Coerce = (value: unknown) => unknown;

/**
 * Compiles a function that coerces a value as graphql-js does. `acceptorOf` must have accepted the value. graphql-js
 * itself visits every field of an input type on every request, which would be most of the time spent pricing a
 * mutation.
 */
export function coercerOf(type: GraphQLInputType): Coerce {
  const nullable = getNullableType(type);
  const item = isListType(nullable) ? coercerOf(nullable.ofType) : undefined;
  if (!item) {
    const present = namedCoercer(nullable as GraphQLNamedInputType);
    return (value) => (value === null || value === undefined ? null : present(value));
  }
  return (value) => {
    if (!isList(value)) return value === null || value === undefined ? null : [item(value)];
    const items = Array.isArray(value) ? value.slice() : Array.from(value);
    for (let index = 0; index < items.length; index++) items[index] = item(items[index]);
    return items;
  };
}

const namedCoercer = oncePer((type: GraphQLNamedInputType): Coerce => {
  if (isEnumType(type)) return (value) => type.getValue(value as string)?.value;
  if (isInputObjectType(type)) return objectCoercer(type);
  if (type === GraphQLID) return (value) => (typeof value === 'string' ? value : `${value}`);
  return isBuiltInScalar(type) ? (value) => value : (value) => ignoreRejection(coerceScalar(type, value));
});

function objectCoercer(type: GraphQLInputObjectType): Coerce {
  const definitions = Object.values(type.getFields());
  const defaults = Object.fromEntries(
    definitions.filter(hasDefault).map((field) => [field.name, coerceDefault(field)]),
  );
  let fields: ReadonlyMap<string, Coerce> | undefined;
  return (value) => {
    // This is built on first use, because input types may refer to each other.
    fields ??= new Map(definitions.map((field) => [field.name, coercerOf(field.type)]));
    const given = value as Record<string, unknown>;
    const coerced = { ...defaults };
    for (const name in given) if (given[name] !== undefined) coerced[name] = fields.get(name)?.(given[name]);
    return coerced;
  };
}
