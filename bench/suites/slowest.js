import assert from 'node:assert/strict';
import { parse, validate, version } from 'graphql';
import { createGuard, presets } from '../../dist/index.mjs';
import { INTROSPECTION, REQUESTS, RULES } from '../hostile-requests.js';
import { median, over, race, summary, targetRow } from '../timing.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(' ');

/** Valid documents on which graphql-js's own merging of fields is slow. Each grows with n until a limit refuses it. */
const MERGING = {
  'repeated fields with large arguments': (n) => `{${times(n, () => `nodes(ids:[${'1 '.repeat(88)}]){id}`)}}`,
  'repeated fields with long strings': (n) => `{${times(n, () => `node(id:"${'\\n'.repeat(3200)}"){id}`)}}`,
  'repeated nested selections': (n) => `{${times(n, () => `viewer${'{status{user'.repeat(9)}{id}${'}}'.repeat(9)}`)}}`,
  'fragments side by side': (n) =>
    `{viewer{${times(n * 2, (i) => `...F${i}`)}}} ${times(n * 2, (i) => `fragment F${i} on User{${i % 2 ? 'id name bio url email login' : 'company location pronouns isViewer createdAt updatedAt'}}`)}`,
  'an interface beside its types': (n) => {
    const types = ['Issue', 'PullRequest', 'Discussion', 'IssueComment', 'GistComment', 'CommitComment'];
    const repeats = times(n, () => `author{${times(10, (i) => `a${i}:login`)}}`);
    return `{node(id:1){...on Comment{${repeats}} ${types.map((type) => `...on ${type}{${repeats}}`).join(' ')}}}`;
  },
  'nested inline fragments': (n) => `{viewer{${times(n, () => `${'...{'.repeat(250)}id${'}'.repeat(250)}`)}}}`,
};

/** Picks the slowest candidate by its best time over several passes, so that machine noise does not decide. */
function slowestOf(candidates) {
  const timed = candidates.map((candidate) => ({ candidate, ms: Number.POSITIVE_INFINITY }));
  for (let pass = 0; pass < 5; pass++) {
    for (const one of timed) {
      const begin = performance.now();
      one.candidate.run();
      one.ms = Math.min(one.ms, performance.now() - begin);
    }
  }
  return timed.sort((a, b) => b.ms - a.ms)[0].candidate;
}

const slowestOperation = ({ schema, operations }) =>
  slowestOf(operations.map(({ query }) => ({ run: () => validate(schema, parse(query)) }))).run;

function largestAccepted(guard, make) {
  let [low, high] = [1, 100];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (guard.check({ query: make(middle) }).ok) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Times every hostile request against one set of rules, and returns the rows with the slowest first. */
function measure(schema, rulesFor, base) {
  const [guard, open] = [false, true].map((introspection) =>
    createGuard({ schema, rules: rulesFor(introspection), cache: false }),
  );
  const cases = [
    ...Object.entries(REQUESTS).map(([label, make]) => ({ label, guard, request: make(1) })),
    ...Object.entries(INTROSPECTION).map(([label, make]) => ({ label, guard: open, request: make(1) })),
    ...Object.entries(MERGING).flatMap(([label, make]) => {
      // An invalid document goes to graphql-js, which checks field merging itself unless that is too expensive.
      const broken = (n) => ({ query: make(n).replace('{', '{x:__typename x:viewer{id} ') });
      const largest = largestAccepted(guard, make);
      const sizes = [...new Set([0.03, 0.1, 0.3, 0.9].map((share) => Math.ceil(largest * share)))];
      const slowest = slowestOf(sizes.map((n) => ({ request: broken(n), run: () => guard.check(broken(n)) })));
      return [
        { label: `merging: ${label}`, guard, request: { query: make(largest) } },
        { label: `merging: ${label}, with a conflict`, guard, request: slowest.request },
      ];
    }),
  ].map((one) => {
    const json = JSON.stringify(one.request);
    assert.ok(json.length <= 1_000_000, one.label);
    return { ...one, kB: Math.ceil(json.length / 1000), request: JSON.parse(json) };
  });

  const contenders = Object.fromEntries(cases.map(({ label, guard, request }) => [label, () => guard.check(request)]));
  const taken = race({ base, ...contenders }, 1000, 9);
  return cases
    .map(({ label, kB }) => {
      const verdict = contenders[label]();
      assert.notEqual(verdict.status, 500, label);
      const row = { label, kB, verdict: verdict.errors?.[0].extensions.code ?? 'accepted', ms: summary(taken[label]) };
      return { row, ratios: over(taken[label], taken.base) };
    })
    .sort((a, b) => median(b.ratios) - median(a.ratios));
}

/** The rule sets. `atMost` is the target for the slowest request, as a multiple of graphql-js's time. */
const RULE_SETS = {
  recommended: { rulesFor: (introspection) => presets.recommended({ introspection }), atMost: 5 },
  'with cost, budget and argument checks': { rulesFor: RULES, atMost: 10 },
};

export function run(corpora) {
  const reference = corpora.find(({ name }) => name === 'saleor') ?? corpora[0];
  const base = slowestOperation(reference);
  const [rows, targets] = [[], []];
  for (const [rules, { rulesFor, atMost }] of Object.entries(RULE_SETS)) {
    const results = measure(corpora[0].schema, rulesFor, base);
    rows.push(...results.map(({ row, ratios }) => ({ ...row, rules, ratio: summary(ratios) })));
    targets.push(targetRow(`the slowest request, ${rules} / graphql-js`, results[0].ratios, { atMost }));
  }
  return {
    title: `the slowest requests of up to 1 MB, cold, against graphql-js ${version} on the slowest operation of ${reference.name}`,
    rows,
    targets,
  };
}
