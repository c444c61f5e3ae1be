import {
  GraphQLBoolean,
  GraphQLFloat,
  GraphQLID,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  type GraphQLNamedInputType,
  GraphQLString,
  getNamedType,
  isEnumType,
  isInputObjectType,
  isInputType,
  isListType,
  isNonNullType,
  typeFromAST,
} from 'graphql';
import { isRecord } from '../options/expect';
import { MAX_NESTING } from './limits';
import { oncePer, remember } from './memo';
import { nestsDeeperThan } from './nesting';
import type { OperationProfile } from './operation-profile';
import { listLevels } from './schema-types';
import type { Inputs } from './variables';
import { coerceScalar, hasDefault } from './versions';

/** True only for a value that graphql-js would coerce, and that nests at most `room` deep. */
type Accepts = (value: unknown, room: number) => boolean;

const never: Accepts = () => false;

/** A declared variable. `name` is the engine's own copy of the string, by which a property is found fastest. */
export interface VariableTest {
  readonly name: string;
  readonly accepts: Accepts;
  readonly optional: boolean;
}

/**
 * A quick test of an operation's variables, which builds no values. It may say no to valid ones (an iterable that is no
 * array, a `@oneOf` input); graphql-js then decides, and words the errors.
 */
export function acceptsVariables(operation: OperationProfile, inputs: Inputs): boolean {
  operation.variableTests ??= compileTests(operation);
  for (const { name, accepts, optional } of operation.variableTests) {
    if (!(Object.hasOwn(inputs, name) ? accepts(inputs[name], MAX_NESTING) : optional)) return false;
  }
  return true;
}

function compileTests({ document, node }: OperationProfile): VariableTest[] {
  return (node.variableDefinitions ?? []).map(({ variable, type: typeNode, defaultValue }) => {
    const type = typeFromAST(document.schema, typeNode);
    const name = Object.keys({ [variable.name.value]: true })[0] as string;
    if (!isInputType(type) || name === '__proto__') return { name, accepts: never, optional: false };
    return { name, accepts: acceptorOf(type), optional: !isNonNullType(type) || defaultValue !== undefined };
  });
}

const sharedAcceptors = oncePer((_: GraphQLNamedInputType) => new Map<string, Accepts>());

/** All operations share those of the usual types, which keeps them in the processor's cache. */
export function acceptorOf(type: GraphQLInputType): Accepts {
  if (listLevels(type) > 1) return compileAcceptor(type);
  return remember(sharedAcceptors(getNamedType(type)), String(type), () => compileAcceptor(type));
}

function compileAcceptor(type: GraphQLInputType): Accepts {
  const nullable = isNonNullType(type) ? type.ofType : type;
  const present = isListType(nullable) ? listAcceptor(acceptorOf(nullable.ofType)) : namedAcceptor(nullable);
  const mayBeNull = nullable === type;
  return (value, room) => (value === null || value === undefined ? mayBeNull : present(value, room));
}

function listAcceptor(item: Accepts): Accepts {
  return (value, room) => {
    if (!Array.isArray(value))
      return !(typeof value === 'object' && Symbol.iterator in Object(value)) && item(value, room);
    if (room === 0) return false;
    for (const element of value) if (!item(element, room - 1)) return false;
    return true;
  };
}

const namedAcceptor = oncePer((type: GraphQLNamedInputType): Accepts => {
  if (type === GraphQLString) return (value) => typeof value === 'string';
  if (type === GraphQLID) return (value) => typeof value === 'string' || Number.isInteger(value);
  if (type === GraphQLInt) return (value) => typeof value === 'number' && (value | 0) === value;
  if (type === GraphQLFloat) return (value) => Number.isFinite(value);
  if (type === GraphQLBoolean) return (value) => typeof value === 'boolean';
  if (isEnumType(type)) return (value) => typeof value === 'string' && Boolean(type.getValue(value));
  if (isInputObjectType(type)) return objectAcceptor(type);
  return (value, room) => {
    try {
      return !nestsDeeperThan(value, room) && coerceScalar(type, value) !== undefined;
    } catch {
      return false;
    }
  };
});

function objectAcceptor(type: GraphQLInputObjectType): Accepts {
  const definitions = Object.values(type.getFields());
  // graphql-js reads a field named `constructor` from the prototype when it is left out.
  if (type.isOneOf || definitions.some(({ name }) => name in Object.prototype)) return never;
  const required = definitions
    .filter((field) => isNonNullType(field.type) && !hasDefault(field))
    .map(({ name }) => name);
  let fields: ReadonlyMap<string, Accepts> | undefined;
  return (value, room) => {
    if (room === 0 || !isRecord(value)) return false;
    // Made on first use, since input types may refer to each other.
    fields ??= new Map(definitions.map((field) => [field.name, acceptorOf(field.type)]));
    for (const name in value) if (!fields.get(name)?.(value[name], room - 1)) return false;
    for (const name of required) if (value[name] === undefined) return false;
    return true;
  };
}
