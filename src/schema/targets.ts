import {
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isInputObjectType,
  isIntrospectionType,
  isObjectType,
  type OperationTypeNode,
} from 'graphql';
import { remember } from '../memo';
import { aBoolean, type Expectation, shape, suggest, wrongOption } from '../options/expect';
import { fieldOf, hasFields, possibleTypes } from './types';
import { rootType } from './versions';
import { fullSchemaOf } from './views/full-schema';

/**
 * Names the fields that a rule applies to: `'query'`, `'mutation'`, `'subscription'`, `'Type.field'`, `'Type.*'`, or a
 * bare `'field'` on any type. Access rules also take `'Type.field(argument:)'` and `'InputType.field'`. An
 * input field that clients can also pass to a directive cannot be protected, so that target throws at start-up.
 */
export type Target = 'query' | 'mutation' | 'subscription' | (string & {});

export interface TargetOptions {
  /** Allows targets that match nothing in the schema. Default false, because a typo would leave a field unprotected. */
  readonly ignoreUnknown?: boolean;
}

export const TARGET_OPTIONS: Readonly<Record<keyof TargetOptions, Expectation>> = { ignoreUnknown: aBoolean };
export const someTargetOptions: Expectation = shape(TARGET_OPTIONS);

/** A target, together with the value that a rule attaches to each field that the target matches. */
export interface Targeted<T> {
  readonly target: Target;
  readonly value: T;
  readonly optional?: boolean | undefined;
}

const OPERATION_TYPES: readonly string[] = ['query', 'mutation', 'subscription'];

export const TARGET_PATTERN: RegExp = /^[A-Za-z_]\w*(\.([A-Za-z_]\w*|\*))?$/;

export const aTarget: Expectation = (value, path) => {
  if (typeof value !== 'string') throw wrongOption(path, 'a target such as "Type.field"', value);
  if (!TARGET_PATTERN.test(value)) {
    throw new TypeError(`${path}: "${value}" is not a target. Write "mutation", "Type.field", "Type.*" or "field".`);
  }
};

/** Defines which targets a rule accepts, and which coordinates each target covers. */
export interface TargetKind {
  readonly expect: Expectation;
  /** Returns the coordinates that a target covers, or undefined when the target matches nothing in the schema. */
  readonly resolve: (schema: GraphQLSchema, target: Target) => readonly string[] | undefined;
  /** Returns extra names to consider for the "Did you mean" hint when a target is misspelt. */
  readonly candidates?: (schema: GraphQLSchema, target: Target) => readonly string[];
}

const FIELD_TARGETS: TargetKind = { expect: aTarget, resolve: resolveTarget };

function ownTypes(schema: GraphQLSchema): (GraphQLObjectType | GraphQLInterfaceType)[] {
  return Object.values(schema.getTypeMap())
    .filter(hasFields)
    .filter((type) => !isIntrospectionType(type));
}

/**
 * Returns the coordinates that a target covers, always on object types. Returns undefined when the target matches
 * nothing in the schema.
 */
export function resolveTarget(given: GraphQLSchema, target: Target): readonly string[] | undefined {
  const schema = fullSchemaOf(given);
  const cover = (type: GraphQLNamedType, names: readonly string[]): string[] =>
    possibleTypes(schema, type).flatMap((member) => names.map((name) => `${member.name}.${name}`));

  if (OPERATION_TYPES.includes(target)) {
    // A missing root type is not an error: the target is no typo, and there is no field to leave unprotected.
    const root = rootType(schema, target as OperationTypeNode);
    return root ? resolveTarget(schema, `${root.name}.*`) : [];
  }
  const [first, name] = target.split('.') as [string, string?];
  if (name === undefined) {
    const owners = ownTypes(schema).filter((type) => fieldOf(schema, type, first));
    return owners.length > 0 ? [...new Set(owners.flatMap((type) => cover(type, [first])))] : undefined;
  }
  const type = schema.getType(first);
  if (!hasFields(type)) return undefined;
  if (name !== '*') return fieldOf(schema, type, name) && cover(type, [name]);
  return cover(type, [
    ...Object.keys(type.getFields()),
    ...(type === schema.getQueryType() ? ['__schema', '__type'] : []),
  ]);
}

function unknownTarget(schema: GraphQLSchema, rule: string, target: Target, kind: TargetKind): string {
  const candidates = ownTypes(schema).flatMap((type) => {
    const names = Object.keys(type.getFields());
    return target.includes('.') ? [...names, '*'].map((name) => `${type.name}.${name}`) : names;
  });
  candidates.push(...(kind.candidates?.(schema, target) ?? []));
  const hint = hasFields(schema.getType(target))
    ? ` Did you mean "${target}.*"?`
    : suggest(target, target.includes('.') ? candidates : [...OPERATION_TYPES, ...candidates]);
  return `${rule}: the target "${target}" matches nothing in the schema.${hint} Correct it, or pass { ignoreUnknown: true }.`;
}

/**
 * If a schema has a listener under this key, unknown targets are passed to the listener instead of causing an error.
 * `portcullis audit` uses this to list all of them.
 */
export const ON_UNKNOWN_TARGET: unique symbol = Symbol.for('graphql-portcullis.on-unknown-target');

type Audited = GraphQLSchema & { [ON_UNKNOWN_TARGET]?: (rule: string, target: Target, message: string) => void };

/**
 * Maps each coordinate to the values of all the targets that cover it, in the order of `entries`. Throws for a target
 * that matches nothing, unless that target is optional.
 */
export function resolveTargets<T>(
  schema: GraphQLSchema,
  rule: string,
  entries: readonly Targeted<T>[],
  kind: TargetKind = FIELD_TARGETS,
): Map<string, T[]> {
  const byCoordinate = new Map<string, T[]>();
  for (const { target, value, optional } of entries) {
    const coordinates = kind.resolve(fullSchemaOf(schema), target);
    if (!coordinates && !optional) {
      const [listen, message] = [(schema as Audited)[ON_UNKNOWN_TARGET], unknownTarget(schema, rule, target, kind)];
      if (!listen) throw new Error(message);
      listen(rule, target, message);
    }
    for (const coordinate of coordinates ?? []) remember(byCoordinate, coordinate, () => []).push(value);
  }
  return byCoordinate;
}

/**
 * Like `resolveTargets`, but keeps for each coordinate only the values of its most specific targets. From the least
 * specific, these are an operation type, `'Type.*'`, a bare field and `'Type.field'`. An object type's entry comes
 * before its interface's.
 */
export function mostSpecific<T>(
  schema: GraphQLSchema,
  rule: string,
  entries: readonly Targeted<T>[],
): Map<string, T[]> {
  const ranked = entries.map((entry) => {
    const [first = '', name] = entry.target.split('.');
    const form = name === undefined ? (OPERATION_TYPES.includes(first) ? 0 : 4) : name === '*' ? 2 : 6;
    return {
      ...entry,
      value: { rank: form + Number(name !== undefined && isObjectType(fullSchemaOf(schema).getType(first))), entry },
    };
  });
  const byCoordinate = [...resolveTargets(schema, rule, ranked)].map(([coordinate, found]): [string, T[]] => {
    const highest = Math.max(...found.map(({ rank }) => rank));
    return [coordinate, found.filter(({ rank }) => rank === highest).map(({ entry }) => entry.value)];
  });
  return new Map(byCoordinate);
}

/** Turns a map from target to value into a list of entries. Throws for a key that is not written like a target. */
export function targetEntries<T>(
  path: string,
  map: Readonly<Record<string, T>>,
  options: TargetOptions,
  kind: TargetKind = FIELD_TARGETS,
): Targeted<T>[] {
  return Object.entries(map).map(([target, value]) => {
    kind.expect(target, path);
    return { target, value, optional: options.ignoreUnknown };
  });
}

/**
 * Whether all of the coordinates belong to introspection. Every schema shares the introspection resolvers, so they
 * cannot be wrapped for one schema alone.
 */
export function namesIntrospection(coordinates: readonly string[] | undefined): boolean {
  return Boolean(coordinates?.length && coordinates.every((coordinate) => /(^|\.)__/.test(coordinate)));
}

const ARGUMENT_PATTERN = /^([A-Za-z_]\w*)\.([A-Za-z_]\w*)\(([A-Za-z_]\w*):\)$/;

export const ACCESS_TARGET_PATTERN: RegExp = new RegExp(`${TARGET_PATTERN.source}|${ARGUMENT_PATTERN.source}`);

/**
 * The targets of access rules: the field targets that every rule takes, plus `'Type.field(argument:)'`,
 * `'InputType.field'` and `'InputType.*'`.
 */
export const ACCESS_TARGETS: TargetKind = {
  expect(value, path) {
    if (typeof value !== 'string' || !value.includes('(')) aTarget(value, path);
    else if (!ARGUMENT_PATTERN.test(value))
      throw new TypeError(`${path}: "${value}" is not a target. Write an argument as "Type.field(argument:)".`);
  },

  resolve(schema, target) {
    const [, owner = '', fieldName = '', argument] = ARGUMENT_PATTERN.exec(target) ?? [];
    if (argument !== undefined) {
      const field = fieldOf(schema, schema.getType(owner) ?? undefined, fieldName);
      if (!field?.args.some(({ name }) => name === argument)) return undefined;
      return resolveTarget(schema, `${owner}.${fieldName}`)?.map((coordinate) => `${coordinate}(${argument}:)`);
    }
    const [first, name] = target.split('.') as [string, string?];
    const type = schema.getType(first);
    if (name === undefined || !isInputObjectType(type)) return resolveTarget(schema, target);
    const names = Object.keys(type.getFields()).filter((field) => name === '*' || field === name);
    return names.length > 0 ? names.map((field) => `${first}.${field}`) : undefined;
  },

  candidates: (schema, target) => (target.includes('.') ? inputCoordinates(schema) : []),
};

function inputCoordinates(schema: GraphQLSchema): Target[] {
  return Object.values(schema.getTypeMap()).flatMap((type) => {
    if (isInputObjectType(type)) return Object.keys(type.getFields()).map((name) => `${type.name}.${name}`);
    const fields = hasFields(type) ? Object.values(type.getFields()) : [];
    return fields.flatMap(({ name, args }) => args.map((argument) => `${type.name}.${name}(${argument.name}:)`));
  });
}
