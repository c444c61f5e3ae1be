import { type GraphQLArgument, type GraphQLObjectType, type GraphQLSchema, getNamedType } from 'graphql';
import { isRecord } from '../../options/expect';
import type { Requirement } from '../../rules/core/rule';
import { type Field, possibleTypes } from '../../schema/types';
import { fullSchemaOf } from '../../schema/views/full-schema';
import type { Protection } from './requirement';

/**
 * The protected types that Federation's `_entities` field can return. That field returns whichever types its
 * representations name, and selecting only `__typename` already reveals whether an entity exists. So naming a protected
 * type in a representation counts as selecting a field that returns that type.
 */
export interface Entities {
  readonly argument: GraphQLArgument;
  readonly all: readonly Protection[];
  /**
   * The protections for each `__typename`. An interface's name covers all of its implementations, and an object type
   * also has the protections of its interfaces.
   */
  readonly byName: ReadonlyMap<string, readonly Protection[]>;
}

const NONE: readonly Protection[] = [];

export function protectedEntities(
  schema: GraphQLSchema,
  type: GraphQLObjectType,
  field: Field,
  byType: ReadonlyMap<string, readonly Requirement[]> | undefined,
): Entities | undefined {
  if (field.name !== '_entities' || type !== schema.getQueryType() || !byType) return undefined;
  const argument = field.args.find(({ name }) => name === 'representations');
  // A representation can name a type that a view lacks, and the resolver would still look it up.
  const full = fullSchemaOf(schema);
  const members = possibleTypes(full, full.getType(getNamedType(field.type).name) ?? undefined);
  const protections = new Map(
    [...byType].map(([coordinate, needs]): [string, Protection] => [coordinate, { kind: 'Type', coordinate, needs }]),
  );
  const byName = new Map<string, Protection[]>();
  for (const named of new Set(members.flatMap((member) => [member, ...member.getInterfaces()]))) {
    const covered = new Set(possibleTypes(full, named).flatMap((member) => [member, ...member.getInterfaces()]));
    const found = [...covered].flatMap(({ name }) => protections.get(name) ?? []);
    if (found.length > 0) byName.set(named.name, found);
  }
  return argument && byName.size > 0 ? { argument, all: [...new Set([...byName.values()].flat())], byName } : undefined;
}

/**
 * Returns the protections that apply to one representation. If `__typename` is not a string, all of them apply, because
 * a server may still read a type's name from a value such as `["Patient"]`.
 */
export function protectionsOf({ all, byName }: Entities, representation: unknown): readonly Protection[] {
  const name = isRecord(representation) ? representation.__typename : undefined;
  return typeof name === 'string' ? (byName.get(name) ?? NONE) : all;
}
