import type { ExecutionResult } from 'graphql';
import { ignore } from '../maybe-promise';
import type { Admission, Stop } from './admission';

export function isStream<T>(value: T | AsyncIterable<T>): value is AsyncIterable<T> {
  return typeof (value as AsyncIterable<T> | undefined)?.[Symbol.asyncIterator] === 'function';
}

type Step = IteratorResult<ExecutionResult, undefined>;
const DONE: Step = { done: true, value: undefined };

/**
 * Passes on the source's results until the admission stops it, then yields the errors and ends. A stop does not wait for
 * the source's next result, which may never come. The admission is ended exactly once, however the stream ends.
 */
export function watchedStream(
  source: AsyncIterable<ExecutionResult>,
  admission?: Admission,
): AsyncIterableIterator<ExecutionResult> {
  const iterator = source[Symbol.asyncIterator]();
  const waiting = new Set<(step: Step) => void>();
  let state: 'open' | 'silent' | 'ended' = 'open';
  let finalResult: ExecutionResult | undefined;

  const last = (): Step => {
    const value = finalResult;
    finalResult = undefined;
    return value ? { done: false, value } : DONE;
  };
  const closeSource = (next: typeof state): void => {
    const wasOpen = state === 'open';
    state = next;
    if (!wasOpen) return;
    admission?.end();
    Promise.resolve()
      .then(() => iterator.return?.())
      .catch(ignore);
  };
  const end = (): void => {
    closeSource('ended');
    for (const resolve of waiting) resolve(last());
    waiting.clear();
  };
  const stop: Stop = (errors) => {
    if (state !== 'open') return;
    finalResult = errors && { errors };
    if (errors) end();
    else closeSource('silent');
  };
  admission?.watch(stop);

  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next() {
      if (state === 'ended') return Promise.resolve(last());
      return new Promise((resolve, reject) => {
        waiting.add(resolve);
        if (state !== 'open') return;
        iterator.next().then(
          (step) => {
            if (admission?.hasExpired) admission.expire(stop);
            if (state !== 'open') return;
            if (step.done) end();
            else if (waiting.delete(resolve)) resolve(step);
          },
          (cause) => {
            if (state !== 'open') return;
            if (waiting.delete(resolve)) reject(cause);
            end();
          },
        );
      });
    },
    async return() {
      end();
      return DONE;
    },
  };
}
