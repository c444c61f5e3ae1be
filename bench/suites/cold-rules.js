import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { costLimitRule } from '@escape.tech/graphql-armor-cost-limit';
import { maxAliasesRule } from '@escape.tech/graphql-armor-max-aliases';
import { maxDepthRule } from '@escape.tech/graphql-armor-max-depth';
import { maxDirectivesRule } from '@escape.tech/graphql-armor-max-directives';
import { validate } from 'graphql';
import depthLimit from 'graphql-depth-limit';
import * as imported from '../../dist/index.mjs';
import { unseen } from '../corpora.js';
import { minus, over, race, summary, targetRow } from '../timing.js';

const require = createRequire(import.meta.url);
// This package is loaded with `require`, because its ESM build would load a second copy of graphql.
const { createComplexityRule, simpleEstimator } = require('graphql-query-complexity');

const BUILDS = { import: imported, require: require('../../dist/index.cjs') };
const ARMOR = "GraphQL Armor's four rules";

function ownRules(depth, how) {
  const { maxAliases, maxComplexity, maxDepth, maxDirectives, presets } = BUILDS[how];
  const four = [maxDepth(depth), maxAliases(100), maxDirectives(200), maxComplexity(1e9)];
  const recommended = presets.recommended({ maxDepth: Math.min(20, depth) });
  return { [`the same four, by ${how}`]: () => four, [`recommended, by ${how}`]: () => recommended };
}

/** The rule sets to compare. Every real operation passes at a `depth` of 100, and none passes at 0. */
function contenders(depth) {
  const armor = [
    maxDepthRule({ n: depth }),
    maxAliasesRule({ n: 100 }),
    maxDirectivesRule({ n: 200 }),
    costLimitRule({ maxCost: 1e15 }),
  ];
  const [depthRule, estimators] = [depthLimit(depth - 1), [simpleEstimator()]];
  return {
    'depth-limit + query-complexity': (variables) => [
      depthRule,
      createComplexityRule({ maximumComplexity: 1e9, variables, estimators }),
    ],
    [ARMOR]: () => armor,
    ...ownRules(depth, 'import'),
    ...ownRules(depth, 'require'),
  };
}

export function run({ schema, operations }) {
  const accepts = (rulesFor, { document, variables }) => {
    try {
      return validate(schema, unseen(document), rulesFor(variables)).length === 0;
    } catch {
      // Armor refuses by throwing.
      return false;
    }
  };
  for (const [depth, expected] of [
    [100, true],
    [0, false],
  ]) {
    for (const [name, rulesFor] of Object.entries(contenders(depth))) {
      for (const operation of operations)
        assert.equal(accepts(rulesFor, operation), expected, `${name} on ${operation.query}`);
    }
  }

  const entries = Object.entries({ 'no rules': () => [], ...contenders(100) });
  const times = race(
    Object.fromEntries(
      entries.map(([name, rulesFor]) => [name, () => operations.map((operation) => accepts(rulesFor, operation))]),
    ),
    operations.length,
    61,
  );
  const added = (name) => minus(times[name], times['no rules']);
  return {
    title: `validate on a new document, for each of ${operations.length} operations`,
    rows: entries.map(([label], index) => ({
      label,
      µs: summary(times[label]),
      'added µs': index === 0 ? undefined : summary(added(label)),
    })),
    targets: Object.keys(BUILDS).flatMap((how) =>
      [
        [`the same four, by ${how}`, 0.35],
        [`recommended, by ${how}`, 0.7],
      ].map(([name, atMost]) => targetRow(`${name} / Armor's`, over(added(name), added(ARMOR)), { atMost })),
    ),
  };
}
