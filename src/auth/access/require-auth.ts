import { type GraphQLObjectType, type GraphQLSchema, getNullableType, isScalarType } from 'graphql';
import { isPlainObject, listOf } from '../../options/expect';
import { ruleFactory } from '../../rules/core/create-rule';
import type { Requirement, Rule } from '../../rules/core/rule';
import {
  ACCESS_TARGETS,
  resolveTarget,
  resolveTargets,
  someTargetOptions,
  type Target,
  type Targeted,
  type TargetOptions,
} from '../../schema/targets';
import type { Field } from '../../schema/types';
import { OPERATION_TYPES } from '../../schema/versions';
import { accessRule } from './access-rule';
import type { AccessRequirements } from './access-table';
import { targetRequirements } from './access-table';
import { ANY_USER } from './requirement';

/** Any number of targets, optionally followed by an options object. */
export type TargetArguments = readonly Target[] | readonly [...Target[], TargetOptions];

function entriesOf(rule: string, args: TargetArguments, least: 0 | 1): Targeted<Requirement>[] {
  const last = args.at(-1);
  const [targets, options]: [readonly unknown[], TargetOptions] = isPlainObject(last)
    ? [args.slice(0, -1), last]
    : [args, {}];
  listOf(ACCESS_TARGETS.expect, least)(targets, `${rule}: targets`);
  someTargetOptions(options, `${rule}: options`);
  return (targets as readonly Target[]).map((target) => ({ target, value: ANY_USER, optional: options.ignoreUnknown }));
}

/**
 * Refuses requests from anonymous callers that select or use any of the targets.
 *
 * @example requireAuth('mutation', 'subscription', 'User.email')
 */
export const requireAuth = ruleFactory('requireAuth', Infinity, (...targets: TargetArguments): Rule => {
  const entries = entriesOf('requireAuth', targets, 1);
  return accessRule('requireAuth', (schema) => targetRequirements(schema, 'requireAuth', entries));
});

/**
 * Requires authentication by default. Anonymous callers may select only the listed root fields and the fields below
 * them. An unlisted root field is closed on every path, including an interface that the root type implements.
 *
 * The exception is Relay's `node { id }` when `Query` implements `Node`. It covers an interface's field called `id`, or
 * its only field if that is an `ID`. A guard allows it only on the interface, so it refuses
 * `node { ... on Query { id } }`, which `withAccessRules` without a guard serves.
 *
 * @example requireAuthExcept('Query.products', 'Mutation.login')
 */
export const requireAuthExcept = ruleFactory('requireAuthExcept', Infinity, (...targets: TargetArguments): Rule => {
  const entries = entriesOf('requireAuthExcept', targets, 0);
  const resolve = (schema: GraphQLSchema): AccessRequirements => {
    const open = resolveTargets(schema, 'requireAuthExcept', entries, ACCESS_TARGETS);
    const roots = rootCoordinates(schema);
    for (const { target, optional } of entries) {
      const covered = ACCESS_TARGETS.resolve(schema, target) ?? [];
      if (
        optional ||
        covered.length === 0 ||
        covered.some((name) => roots.includes(name) || name.endsWith('.__typename'))
      )
        continue;
      throw new Error(`requireAuthExcept: "${target}" is not a root field. List the root field that leads to it.`);
    }
    // Protect by coordinate, so that root fields stay protected when nested, as in `login { query { ... } }`.
    const byCoordinate = new Map(
      roots.filter((coordinate) => !open.has(coordinate)).map((coordinate) => [coordinate, [ANY_USER]]),
    );
    return { byCoordinate, isOpenBelowInterface: isNodeId };
  };
  return accessRule('requireAuthExcept', resolve);
});

/**
 * Whether the field is the id of Relay's `Node` interface. If `Query` implements `Node`, then `node { id }` could
 * resolve `Query.id`, but must still be allowed. Any other field that a root type shares through an interface stays
 * protected. The id field is either named `id`, or is an `ID` that is the only field of its interface, like
 * PostGraphile's `nodeId`.
 */
function isNodeId(type: GraphQLObjectType, { name, args, type: returned }: Field): boolean {
  const leaf = getNullableType(returned);
  if (args.length > 0 || !isScalarType(leaf)) return false;
  return type.getInterfaces().some((shared) => {
    const names = Object.keys(shared.getFields());
    return names.includes(name) && (name === 'id' || (names.length === 1 && leaf.name === 'ID'));
  });
}

function rootCoordinates(schema: GraphQLSchema): string[] {
  return OPERATION_TYPES.flatMap((operation) => resolveTarget(schema, operation) ?? []);
}
