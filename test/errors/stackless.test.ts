import { expect, it, vi } from 'vitest';
import { defineRule, maxDepth } from '../../src';
import { nested, verdictOf } from '../support/fixture';

const hasTrace = (error) => error.stack.includes('\n    at ');

it.each([nested(5), '{nope}'])('refuses %s without a stack trace, and leaves the limit as it was', (query) => {
  const limit = Error.stackTraceLimit;
  expect(verdictOf([maxDepth(3)], query).errors.map(hasTrace)).toEqual([false]);
  expect(Error.stackTraceLimit).toBe(limit);
});

it("keeps the trace of the application's own error", () => {
  const onError = vi.fn();
  const broken = defineRule({
    name: 'broken',
    scope: 'document',
    check() {
      throw new Error('broken');
    },
  });
  verdictOf([broken], '{a}', {}, { onError });
  expect(hasTrace(onError.mock.calls[0][0])).toBe(true);
});
