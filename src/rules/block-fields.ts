import type { GraphQLSchema } from 'graphql';
import { indexTargets, selectionKey } from '../analysis/field-index';
import { oncePer } from '../memo';
import { aName, listOf, mapOf } from '../options/expect';
import {
  aTarget,
  namesIntrospection,
  resolveTargets,
  someTargetOptions,
  type Target,
  type TargetOptions,
  targetEntries,
} from '../schema/targets';
import { createRule, ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';

/** A list of targets, or a map from each target to a reason that is shown to clients. */
export type BlockedFields = readonly Target[] | Readonly<Record<string, string>>;

/**
 * Refuses any document that selects one of the fields, whoever the caller is and even under `@skip`.
 *
 * @example blockFields({ 'User.password': 'It is never readable.' })
 */
export const blockFields = ruleFactory(
  'blockFields',
  2,
  (targets: BlockedFields, options: TargetOptions = {}): Rule => {
    (Array.isArray(targets) ? listOf(aTarget) : mapOf(aName))(targets, 'blockFields: targets');
    someTargetOptions(options, 'blockFields: options');
    const reasons = Array.isArray(targets) ? Object.fromEntries(targets.map((target) => [target, ''])) : targets;
    const entries = targetEntries<string>('blockFields', reasons, options);
    const indexOf = oncePer((schema: GraphQLSchema) => indexTargets(schema, 'blockFields', entries));
    return createRule({
      name: 'blockFields',
      scope: 'document',
      role: 'plain',
      prepare: ({ schema }) => indexOf(schema),
      denialsIn(schema) {
        const coordinates = [...resolveTargets(schema, 'blockFields', entries).keys()];
        const parts = coordinates.filter((one) => !namesIntrospection([one])).map((one) => [one, 'nobody'] as const);
        return { parts, hasMore: parts.length < coordinates.length };
      },
      check({ profile: { schema }, roots, work }, report) {
        const seen = new Set<string>();
        for (const selection of roots.flatMap((root) => indexOf(schema).selections(root, work))) {
          const [match] = selection.matches;
          if (!match || seen.has(selectionKey(selection, match.coordinate))) continue;
          const { coordinate, value } = match;
          seen.add(selectionKey(selection, coordinate));
          const message = `Field "${coordinate}" is blocked. ${value[0]}`.trimEnd();
          report({ code: 'FIELD_BLOCKED', message, nodes: [selection.node], extensions: { coordinate } });
        }
      },
    });
  },
);
