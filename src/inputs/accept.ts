import {
  GraphQLBoolean,
  GraphQLError,
  GraphQLFloat,
  GraphQLID,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  type GraphQLNamedInputType,
  type GraphQLScalarType,
  GraphQLString,
  getNamedType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
} from 'graphql';
import { nestsDeeperThan } from '../document/limits';
import { ignoreRejection } from '../maybe-promise';
import { oncePer, remember } from '../memo';
import { isRecord } from '../options/expect';
import { listLevels } from '../schema/types';
import { coerceScalar, hasDefault } from '../schema/versions';

/**
 * Why a value was not accepted: it breaks a fixed limit, it does not fit its type (`problem`), or executors would read
 * it in different ways (`ambiguity`).
 */
export type Fault = 'nesting' | 'wrapping' | { readonly problem: string } | { readonly ambiguity: string };

/**
 * GraphQL wraps a single value in a list at every level of a list type. A client chooses both the number of levels and
 * the number of values, so the lists created this way are limited to `FREE_WRAPS`, plus `WRAPS_PER_VALUE` for each
 * value.
 */
const FREE_WRAPS = 10_000;
const WRAPS_PER_VALUE = 2;

/** The state of one pass over a request's variables. It counts the values read, and records the latest fault. */
export class VariableScan {
  values = 0;
  wraps = 0;
  fault: Fault | undefined = undefined;
  /** The path to the faulty value, in reverse order. */
  path: (string | number)[] | undefined = undefined;

  /** Counts lists created around single values. Returns false once there are too many. */
  wrap(count: number): boolean {
    this.wraps += count;
    return this.wraps <= FREE_WRAPS + WRAPS_PER_VALUE * this.values || this.fail('wrapping');
  }

  fail(fault: Fault): false {
    this.fault = fault;
    this.path = [];
    return false;
  }

  within(step: string | number): false {
    this.path?.push(step);
    return false;
  }
}

/**
 * Checks a value against a type without building the coerced value, and stops at the first fault. `room` is how much
 * deeper the value may nest. For JSON data, the result is the same as graphql-js's.
 */
export type Accepts = (value: unknown, room: number, scan: VariableScan) => boolean;

const sharedAcceptors = oncePer((_: GraphQLNamedInputType) => new Map<string, Accepts>());

/** All operations share the acceptors for common types, which keeps their code in the processor's cache. */
export function acceptorOf(type: GraphQLInputType): Accepts {
  if (listLevels(type) > 1) return compileAcceptor(type);
  return remember(sharedAcceptors(getNamedType(type)), String(type), () => compileAcceptor(type));
}

function compileAcceptor(type: GraphQLInputType): Accepts {
  const { present, absent } = compileParts(type);
  return (value, room, scan) => (value === null || value === undefined ? absent(scan) : present(value, room, scan));
}

/** Compiles separate checks for a non-null value and for null. A list calls them directly, saving a call per item. */
function compileParts(
  type: GraphQLInputType,
  levels = listLevels(type),
): { present: Accepts; absent: (scan: VariableScan) => boolean } {
  const nullable = isNonNullType(type) ? type.ofType : type;
  return {
    present: isListType(nullable) ? listAcceptor(nullable.ofType, levels) : namedAcceptor(nullable),
    absent: (scan) =>
      nullable === type || scan.fail({ problem: `Expected non-nullable type "${type}" not to be null.` }),
  };
}

/** Uses graphql-js's definition of a list, which includes a `Set` but not a string. */
export function isList(value: unknown): value is Iterable<unknown> {
  return (
    Array.isArray(value) ||
    (typeof value === 'object' && typeof (value as Partial<Iterable<unknown>> | null)?.[Symbol.iterator] === 'function')
  );
}

/** `levels` counts this list and those inside it. */
function listAcceptor(itemType: GraphQLInputType, levels: number): Accepts {
  const { present, absent } = compileParts(itemType, levels - 1);
  let named: Accepts | undefined;
  return (value, room, scan) => {
    if (!isList(value)) {
      // A single value is treated as a list of one item, at every level.
      named ??= namedAcceptor(getNamedType(itemType));
      return scan.wrap(levels) && named(value, room, scan);
    }
    if (room === 0) return scan.fail('nesting');
    const items = Array.isArray(value) ? value : Array.from(value);
    scan.values += items.length;
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (!(item === null || item === undefined ? absent(scan) : present(item, room - 1, scan)))
        return scan.within(index);
    }
    return true;
  };
}

const namedAcceptor = oncePer((type: GraphQLNamedInputType): Accepts => {
  const misfit = { problem: `Expected a value of type "${type.name}".` };
  if (type === GraphQLString) return (value, _, scan) => typeof value === 'string' || scan.fail(misfit);
  if (type === GraphQLID)
    return (value, _, scan) => typeof value === 'string' || Number.isInteger(value) || scan.fail(misfit);
  if (type === GraphQLInt)
    return (value, _, scan) => (typeof value === 'number' && (value | 0) === value) || scan.fail(misfit);
  if (type === GraphQLFloat) return (value, _, scan) => Number.isFinite(value) || scan.fail(misfit);
  if (type === GraphQLBoolean) return (value, _, scan) => typeof value === 'boolean' || scan.fail(misfit);
  if (isEnumType(type))
    return (value, _, scan) => (typeof value === 'string' && Boolean(type.getValue(value))) || scan.fail(misfit);
  return isInputObjectType(type) ? objectAcceptor(type, misfit) : customScalarAcceptor(type, misfit);
});

function customScalarAcceptor(type: GraphQLScalarType, misfit: Fault): Accepts {
  return (value, room, scan) => {
    if (nestsDeeperThan(value, room)) return scan.fail('nesting');
    try {
      return ignoreRejection(coerceScalar(type, value)) !== undefined || scan.fail(misfit);
    } catch (cause) {
      return scan.fail(cause instanceof GraphQLError ? { problem: cause.message } : misfit);
    }
  };
}

function objectAcceptor(type: GraphQLInputObjectType, misfit: Fault): Accepts {
  const definitions = Object.values(type.getFields());
  const required = definitions.filter((field) => isNonNullType(field.type) && !hasDefault(field));
  const inherited = definitions.filter(({ name }) => name in Object.prototype);
  let fields: ReadonlyMap<string, Accepts> | undefined;
  return (value, room, scan) => {
    if (!isRecord(value)) return scan.fail(misfit);
    if (room === 0) return scan.fail('nesting');
    // This is built on first use, because input types may refer to each other.
    fields ??= new Map(definitions.map((field) => [field.name, acceptorOf(field.type)]));
    let fits = true;
    for (const name in value) {
      // Counting goes on after a fault, so that nothing needs to list the keys of a huge object a second time.
      scan.values++;
      if (!fits) continue;
      const accepts = fields.get(name);
      if (!accepts) fits = scan.fail({ problem: `Field "${name}" is not defined by type "${type.name}".` });
      else if (value[name] !== undefined && !accepts(value[name], room - 1, scan)) fits = scan.within(name);
    }
    if (!fits) return false;
    for (const { name, type: wanted } of required) {
      if (value[name] === undefined || (name in Object.prototype && !Object.hasOwn(value, name)))
        return scan.fail({ problem: `Field "${name}" of required type "${wanted}" was not provided.` });
    }
    for (const { name } of inherited) {
      // Some executors read an omitted field from `Object.prototype`, and a custom scalar may accept what they find.
      if (!Object.hasOwn(value, name) && name in value && fields.get(name)?.(value[name], 1, new VariableScan()))
        return scan.fail({ ambiguity: `omits "${type.name}.${name}", which not every executor can omit. Send null.` });
    }
    return (
      !type.isOneOf ||
      hasOneValue(value) ||
      scan.fail({ problem: `Exactly one field of "${type.name}" must be given, and not as null.` })
    );
  };
}

function hasOneValue(object: Record<string, unknown>): boolean {
  const given = Object.values(object).filter((value) => value !== undefined);
  return given.length === 1 && given[0] !== null;
}
