import { describe, expect, it } from 'vitest';
import { rateBudget } from '../../src';
import { guardOf } from '../support/fixture';

describe('a response that is dearer than its estimate', () => {
  async function remainingAfter(count, options) {
    const guard = guardOf(rateBudget({ capacity: 100, refillPerSecond: 1e-6, ...options }));
    const verdict = await guard.check({ query: '{users{id}}', ip: '192.0.2.1' });
    await verdict.settle({ data: { users: Array(count).fill({ id: '1' }) } });
    const next = await guard.check({ query: '{a}', ip: '192.0.2.1' });
    return [verdict.extensions.cost.budget.remaining, next.ok];
  }

  it('is not charged more by default', async () => expect(await remainingAfter(60)).toEqual([90, true]));

  it('is charged with chargeOverrun, down to an empty bucket', async () => {
    const results = await Promise.all([4, 60, 5000].map((count) => remainingAfter(count, { chargeOverrun: true })));
    expect(results).toEqual([
      [96, true],
      [40, true],
      [0, false],
    ]);
  });

  const stop = (limit) => ({ message: 'Stopped.', extensions: { code: 'MAX_OBJECTS_LIMIT', limit } });

  it.each([
    ['its estimate, if it shows less', 4, [{ message: 'Failed.' }], 10],
    ['what it shows, if that is more', 60, [{ message: 'Failed.' }], 60],
    ['the execution limit that stopped it', 4, [{ message: 'Failed.' }, stop(70)], 70],
    ['the execution limit, even without data', undefined, [stop(70)], 70],
  ])('and has errors is charged %s', (_, count, errors, charged) => {
    const guard = guardOf(rateBudget({ capacity: 100, refillPerSecond: 1e-6, chargeOverrun: true }));
    const verdict = guard.checkSync({ query: '{users{id}}' });
    verdict.settle({ data: count ? { users: Array(count).fill({ id: '1' }) } : null, errors });
    expect(guard.checkSync({ query: '{a}' }).extensions.cost.budget.remaining).toBe(100 - charged - 1);
  });
});
