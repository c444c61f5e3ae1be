import assert from 'node:assert/strict';
import * as portcullis from '../../dist/index.mjs';
import { unseen } from '../corpora.js';
import { race, summary } from '../timing.js';

const user = { id: 1, roles: ['staff'], permissions: ['read'] };

export function run({ schema, operations }) {
  const rules = [
    ...portcullis.presets.recommended({ maxComplexity: 1e6, maxListDepth: 7 }),
    portcullis.blockFields([`${schema.getQueryType().name}.__type`]),
    portcullis.trustedDocuments(Object.fromEntries(operations.map(({ query }, id) => [id, query]))),
    portcullis.requireAuth('query', 'mutation'),
    portcullis.requireRoles({ email: ['staff'] }),
    portcullis.checkArguments({ query: { first: portcullis.validators.range({ min: 0 }) } }, { ignoreUnknown: true }),
    portcullis.maxPageSize(1000),
    portcullis.maxCost(1e12),
    portcullis.rateBudget({ capacity: 1e15, refillPerSecond: 1e13 }),
    portcullis.rateLimitFields({ mutation: { max: 1e12, perSeconds: 1 } }),
  ];
  const labels = ['no rule', ...rules.map(({ name }) => name)];
  const passes = (documentOf) =>
    Object.fromEntries(
      [[], ...rules].map((rule, index) => {
        const guard = portcullis.createGuard({ schema, rules: rule });
        const pass = () =>
          operations.every(
            ({ document, variables }) =>
              guard.check({ document: documentOf(document), variables, user, validated: true }).ok,
          );
        assert.equal(pass(), true, labels[index]);
        return [labels[index], pass];
      }),
    );
  const [cold, cached] = [unseen, (document) => document].map((documentOf) =>
    race(passes(documentOf), operations.length, 9),
  );
  return {
    title: 'a guard with one rule, given a document that is parsed and validated',
    rows: labels.map((label) => ({ label, 'cold µs': summary(cold[label]), 'cached µs': summary(cached[label]) })),
  };
}
