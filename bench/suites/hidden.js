import assert from 'node:assert/strict';
import { isObjectType } from 'graphql';
import { createGuard, hidden, maxCost, presets, requireRoles } from '../../dist/index.mjs';
import { median, over, race, summary, targetRow } from '../timing.js';

const ROLES = ['a', 'b', 'c', 'd', 'e'];

/** Protects every tenth field that no operation names, each with one of five roles. */
function rolesFor({ schema, operations }) {
  const named = new Set(operations.flatMap(({ query }) => query.match(/\w+/g)));
  const fields = Object.values(schema.getTypeMap())
    .filter((type) => isObjectType(type) && !type.name.startsWith('__'))
    .flatMap((type) =>
      Object.keys(type.getFields()).flatMap((name) => (named.has(name) ? [] : `${type.name}.${name}`)),
    );
  return Object.fromEntries(
    fields.filter((_, index) => index % 10 === 0).map((field, index) => [field, [ROLES[index % 5]]]),
  );
}

function heapMb() {
  globalThis.gc();
  return process.memoryUsage().heapUsed / 1e6;
}

function measure(corpus) {
  const { name, schema, operations } = corpus;
  const roles = rolesFor(corpus);
  const user = { id: '1', roles: ['a'] };
  const passOf = (guard) => () =>
    operations.every(({ query, variables }) => guard.check({ query, variables, user }).ok);
  const passes = {
    plain: passOf(createGuard({ schema, rules: [presets.recommended(), requireRoles(roles)] })),
    hiding: passOf(createGuard({ schema, rules: [presets.recommended(), hidden(requireRoles(roles))] })),
  };
  for (const [label, pass] of Object.entries(passes)) assert.equal(pass(), true, label);
  const times = race(passes, operations.length);

  const guard = createGuard({ schema, rules: [presets.recommended(), hidden(requireRoles(roles)), maxCost(1e9)] });
  const before = heapMb();
  const views = new Set();
  const builds = Array.from({ length: 15 }, (_, bits) => {
    const startedAt = performance.now();
    views.add(
      guard.check({ query: '{__typename}', user: { roles: ROLES.filter((_, bit) => bits & (1 << bit)) } }).schema,
    );
    return performance.now() - startedAt;
  });
  const mb = (heapMb() - before) / views.size;
  assert.equal(guard.cacheStats().entries, 1);
  return {
    row: {
      label: `${name}, ${Object.keys(roles).length} protected fields`,
      'unwrapped µs': summary(times.plain),
      'hidden µs': summary(times.hiding),
      'ms for a view': median(builds),
      'MB for a view': mb,
    },
    target: targetRow(`${name}: hidden / unwrapped`, over(times.hiding, times.plain), { atMost: 1.2 }),
  };
}

export function run(corpora) {
  const measured = corpora.map(measure);
  return {
    title:
      'a cached request that names nothing hidden, with the recommended preset and five roles; and the first request in a view',
    rows: measured.map(({ row }) => row),
    targets: measured.map(({ target }) => target),
  };
}
