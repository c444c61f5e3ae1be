// The judge in these tests is what the resolvers really receive, on each executor and with its caches taking part.
import fc from 'fast-check';
import { execute, parse } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, maxCost, maxPageSize, rateLimitFields, requireRoles } from '../../src';
import { withAccessRules } from '../../src/middleware';
import { awkwardRequests, recordingSchema, sizeIn } from '../support/awkward';
import { EXECUTORS } from '../support/executors';
import { quiet } from '../support/fixture';
import { choices } from '../support/generate';

const numRuns = Math.ceil(fc.readConfigureGlobal().numRuns / 5);
const DEFER = 'directive @defer(if: Boolean! = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT';
const access = requireRoles(
  Object.fromEntries(
    ['secret', 'wipe', 'Change.role', 'User.edit(force:)', 'Mutation.edit(force:)'].map((target) => [
      target,
      ['admin'],
    ]),
  ),
);
const isProtected = ({ coordinate, args }) =>
  /secret|wipe/.test(coordinate) || 'force' in args || 'role' in (args.change ?? {});
const listed = (calls) => calls.map(({ coordinate, args }) => JSON.stringify([coordinate, args])).sort();

/** Sends generated requests to one server, and gives `judge` each of them with the calls of its resolvers. */
async function forRequests({ start, defers, compiles }, setUp, judge) {
  quiet('warn');
  quiet('error');
  const { schema, calls } = recordingSchema(defers ? DEFER : '');
  const url = await start(...setUp(schema));
  const totals = { ran: 0, compiled: 0 };
  await fc.assert(
    fc.asyncProperty(choices, async (source) => {
      for (const { role, ...request } of awkwardRequests(source, { defers })) {
        calls.length = 0;
        const headers = {
          'content-type': 'application/json',
          accept: defers ? 'multipart/mixed' : '*/*',
          ...(role && { 'x-session': role }),
        };
        await (await fetch(url, { method: 'POST', headers, body: JSON.stringify(request) })).text();
        totals.ran += Number(calls.length > 0);
        totals.compiled += Number(calls[0]?.isCompiled === true);
        try {
          judge([...calls], { role, ...request });
        } catch (error) {
          throw new Error(`${role} sent ${JSON.stringify(request)}`, { cause: error });
        }
      }
    }),
    { numRuns, endOnFailure: true },
  );
  expect(totals.ran).toBeGreaterThan(numRuns);
  expect(totals.compiled > numRuns / 10).toBe(compiles === true);
}

describe.each(EXECUTORS)('$name', (executor) => {
  const guarded = (rules, options) => (schema) => [
    schema,
    createGuard({ schema, rules, ...options }),
    { user: ({ session }) => session },
  ];

  it('gives protected fields, arguments and input fields only to an administrator', () =>
    forRequests(executor, guarded(access), (calls, { role }) => {
      if (role !== 'admin') expect(calls.filter(isProtected)).toEqual([]);
    }));

  it('gives every list a page size within the limit', () =>
    forRequests(executor, guarded(maxPageSize(3, { required: true })), (calls) => {
      const lists = calls.filter(({ coordinate }) => /friends|users|top|posts/.test(coordinate));
      expect(lists.filter(({ args }) => !(sizeIn(args) <= 3))).toEqual([]);
    }));

  it('produces no more objects than it has priced, and makes no more calls than it has charged', () => {
    let [cost, charged] = [0, 0];
    const take = (_bucket, amount) => {
      charged += amount;
      return { taken: true, remaining: 1000 };
    };
    const rules = [
      maxCost(500),
      rateLimitFields({ guess: { max: 1000, perSeconds: 1 } }, { store: { take, give() {} } }),
    ];
    const onVerdict = (_verdict, _request, summary) => {
      cost = summary.cost ?? 0;
    };
    return forRequests(executor, guarded(rules, { onVerdict }), (calls) => {
      expect(calls.reduce((sum, { objects }) => sum + objects, 0)).toBeLessThanOrEqual(cost);
      // A field below a list is charged once, so only the calls for the first item count.
      const onFirstItem = calls.filter(({ path }) => !path.some((step) => step > 0));
      expect(onFirstItem.filter(({ coordinate }) => coordinate.endsWith('guess')).length).toBeLessThanOrEqual(charged);
      [cost, charged] = [0, 0];
    });
  });

  it.skipIf(executor.defers)('calls the resolvers of an accepted request exactly as graphql-js does', () => {
    const oracle = recordingSchema();
    let isAccepted = false;
    const onVerdict = ({ ok }) => {
      isAccepted = ok;
    };
    return forRequests(executor, guarded(maxCost(500), { onVerdict }), (calls, { query, operationName, variables }) => {
      oracle.calls.length = 0;
      if (isAccepted)
        execute({ schema: oracle.schema, document: parse(query), operationName, variableValues: variables });
      expect(listed(calls)).toEqual(listed(oracle.calls));
      isAccepted = false;
    });
  });

  it.skipIf(executor.needsGuard)('keeps them from others under withAccessRules, without a guard', () =>
    forRequests(
      executor,
      (schema) => [withAccessRules(schema, access, { user: ({ session }) => session })],
      (calls, { role }) => {
        if (role !== 'admin') expect(calls.filter(isProtected)).toEqual([]);
      },
    ),
  );
});
