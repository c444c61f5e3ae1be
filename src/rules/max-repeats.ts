import type { GraphQLNamedType, GraphQLSchema } from 'graphql';
import { indexTargets } from '../analysis/field-index';
import { type Repeat, worstRepeat, worstRepeats } from '../analysis/repeats';
import type { OperationProfile } from '../document/profile';
import type { Work } from '../document/work';
import { clip } from '../errors/shorten';
import { oncePer } from '../memo';
import { aCount, mapOf, shape } from '../options/expect';
import { TARGET_OPTIONS, type Target, type TargetOptions, targetEntries } from '../schema/targets';
import { TypeSet } from '../schema/type-sets';
import { createRule, ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';
import { overLimit } from './core/violations';

export interface MaxRepeatsOptions extends TargetOptions {
  /** Limits for particular targets, which replace the general limit there. For example, `{ 'Mutation.login': 1 }`. */
  readonly fields?: Readonly<Partial<Record<Target, number>>>;
}

interface Group {
  readonly limit: number;
}

/** Refuses operations that select the same field more than `limit` times under one response path, with any aliases. */
export const maxRepeats = ruleFactory('maxRepeats', 2, (limit: number, options: MaxRepeatsOptions = {}): Rule => {
  aCount(limit, 'maxRepeats: limit');
  shape({ fields: mapOf(aCount), ...TARGET_OPTIONS })(options, 'maxRepeats: options');
  const general: Group = { limit };
  const own = targetEntries('maxRepeats', options.fields ?? {}, options).map((entry) => ({
    ...entry,
    value: { limit: entry.value as number },
  }));
  const lowest = Math.min(limit, ...own.map(({ value }) => value.limit));
  const indexOf = oncePer((schema: GraphQLSchema) => indexTargets<Group>(schema, 'maxRepeats', own));

  function groupsOf(
    schema: GraphQLSchema,
    parent: GraphQLNamedType | undefined,
    name: string,
    work: Work,
  ): readonly Group[] {
    const parents = TypeSet.of(schema, parent);
    const matches = indexOf(schema).matches(parents, name, work);
    work.trySpend(1 + matches.length);
    const groups = new Set(matches.flatMap(({ value }) => value));
    return matches.length > 0 && matches.length === parents.types.length ? [...groups] : [...groups, general];
  }

  function worst(root: OperationProfile, work: Work): Iterable<readonly [Group, Repeat | undefined]> {
    if (own.length === 0) return [[general, worstRepeat(root, work, limit)]];
    return worstRepeats(root, (parent, name) => groupsOf(root.document.schema, parent, name, work), work);
  }

  return createRule({
    name: 'maxRepeats',
    scope: 'document',
    role: 'size',
    prepare: own.length > 0 ? ({ schema }) => indexOf(schema) : undefined,
    check({ roots, work }, report) {
      for (const root of roots) {
        if (root.counts.fields <= lowest) continue;
        for (const [group, repeat] of worst(root, work)) {
          if (!repeat || repeat.count <= group.limit) continue;
          const noun = `Field "${clip(repeat.node.name.value)}" repeat count`;
          report(overLimit('MAX_REPEATS_LIMIT', noun, repeat.count, group.limit, [repeat.node]));
        }
      }
    },
  });
});
