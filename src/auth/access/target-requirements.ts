import type { GraphQLSchema } from 'graphql';
import { remember } from '../../memo';
import { ACCESS_TARGETS } from '../../schema/access-targets';
import { namesIntrospection, resolveTargets, type Targeted } from '../../schema/targets';
import type { AccessRequirements } from './access-table';
import type { Requirement } from './requirement';

/**
 * Resolves a rule's targets against the schema, and throws for a target that matches nothing. `'Type.*'` also protects
 * the type as a whole.
 */
export function targetRequirements(
  schema: GraphQLSchema,
  rule: string,
  entries: readonly Targeted<Requirement>[],
): AccessRequirements {
  const byType = new Map<string, Requirement[]>();
  for (const { target, value } of entries) {
    if (target.endsWith('.*')) remember(byType, target.slice(0, -2), () => []).push(value);
  }
  return {
    byCoordinate: resolveTargets(schema, rule, entries, ACCESS_TARGETS),
    byType,
    introspectionTargets: entries
      .map(({ target }) => target)
      .filter((target) => namesIntrospection(ACCESS_TARGETS.resolve(schema, target))),
  };
}
