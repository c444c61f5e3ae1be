import { buildSchema, parse } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { createGuard, maxCost, maxDepth, requireAuth } from '../../src';
import { codes, guardOf, SDL, times } from '../support/fixture';

describe('the cache', () => {
  it('neither parses nor validates again, and makes no promise', () => {
    const schema = buildSchema('scalar S type Query { a(s: S): Int }');
    const coerce = vi.fn(() => 1);
    Object.assign(schema.getType('S'), { parseLiteral: coerce, coerceInputLiteral: coerce });
    const guard = createGuard({ schema, rules: [] });
    const [first, second] = [guard.check({ query: '{a(s:1)}' }), guard.check({ query: '{a(s:1)}' })];
    expect([first.ok, second.ok, second.document === first.document]).toEqual([true, true, true]);
    expect(coerce).toHaveBeenCalledOnce();
    expect(guard.cacheStats()).toMatchObject({ hits: 1, misses: 1, entries: 1 });
  });

  it('keeps no verdict about variables', () => {
    const guard = guardOf([]);
    const query = 'query($id:ID!){user(id:$id){name}}';
    expect([undefined, { id: 1 }, {}].map((variables) => codes(guard.checkSync({ query, variables })))).toEqual([
      ['BAD_USER_INPUT'],
      [],
      ['BAD_USER_INPUT'],
    ]);
  });

  it.each([{ maxEntries: 10 }, { maxBytes: 100_000 }])('stays within %j', (cache) => {
    const guard = guardOf(maxCost(999), { cache });
    for (let i = 0; i < 200; i++) {
      guard.checkSync({ query: i % 3 ? `{x${i}:me{id}}` : `{nope${i}}` });
      expect(guard.cacheStats().entries).toBeLessThanOrEqual(cache.maxEntries ?? 1000);
      expect(guard.cacheStats().bytes).toBeLessThanOrEqual(cache.maxBytes ?? 5e7);
    }
    expect(guard.cacheStats().entries).toBeGreaterThan(5);
    expect(guard.checkSync({ query: `{${times(500, (i) => `x${i}:a`)}}` }).ok).toBe(true);
  });

  it.each([5, 8])('lets no refused document push out an accepted one (room for %i)', (maxEntries) => {
    const guard = guardOf([maxDepth(2), requireAuth('me')], { cache: { maxEntries } });
    const honest = () => [0, 1, 2, 3, 4].map((i) => guard.checkSync({ query: `{x${i}:a}` }));
    honest();
    for (let i = 0; i < 50; i++)
      for (const query of [`{nope${i}}`, `{x${i}`, `{x${i}:me{id}}`, `{x${i}:users{best{id}}}`])
        guard.checkSync({ query });
    const { misses } = guard.cacheStats();
    honest();
    expect(guard.cacheStats().misses).toBe(misses);
  });

  it('holds few long texts of one length, which V8 cannot hash apart', () => {
    const guard = guardOf([]);
    for (let i = 10; i < 40; i++) guard.checkSync({ query: `${' '.repeat(17_000)}{x${i}:a}` });
    expect(guard.cacheStats().entries).toBe(8);
  });

  it('starts afresh for a new schema', () => {
    const guard = guardOf([]);
    const schema = buildSchema(SDL.replace('a: Int', ''));
    expect([
      guard.checkSync({ query: '{a}' }).ok,
      guard.checkSync({ query: '{a}', schema }).ok,
      guard.checkSync({ query: '{a}' }).ok,
    ]).toEqual([true, false, true]);
  });

  it('knows a parsed document again, and can be turned off', () => {
    const document = parse('{a}');
    for (const [cache, hits] of [
      [undefined, 2],
      [false, 0],
    ]) {
      const guard = guardOf([], { cache });
      for (const request of [{ document }, { document }, { query: '{a}' }, { query: '{a}' }]) guard.checkSync(request);
      expect(guard.cacheStats().hits).toBe(hits);
    }
  });
});
