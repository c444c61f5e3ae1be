import { argumentDepths, inputObjectFields } from '../analysis/input-depth';
import { aCount } from '../options/expect';
import { argumentRule } from './arguments/argument-rule';
import { ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';
import { overLimit } from './core/violations';

/**
 * Refuses requests that nest input objects more than `limit` deep in one argument, in literals or in variables.
 * `{ a: 1 }` has depth 1. Lists, the contents of a JSON scalar and the schema's default values add no depth.
 */
export const maxInputDepth = ruleFactory('maxInputDepth', 1, (limit: number): Rule => {
  aCount(limit, 'maxInputDepth: limit');
  return argumentRule(
    'maxInputDepth',
    ({ schema }) => inputObjectFields(schema),
    (selections, variables, { report }) => {
      const seen = new Set<string>();
      for (const { selection, coordinate, argument, depth } of argumentDepths(selections, variables)) {
        const subject = `Argument "${argument}" of "${coordinate}": input depth`;
        if (depth <= limit || seen.has(subject)) continue;
        seen.add(subject);
        report({
          ...overLimit('MAX_INPUT_DEPTH_LIMIT', subject, depth, limit, [selection.node]),
          extensions: { coordinate, argument },
        });
      }
    },
  );
});
