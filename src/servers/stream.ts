import type { ExecutionResult } from 'graphql';
import { authViolation } from '../auth/tokens/auth-failure';
import type { GuardCore } from '../guard/guard-core';
import { ignore } from '../maybe-promise';

export function isStream<T>(value: T | AsyncIterable<T>): value is AsyncIterable<T> {
  return typeof (value as AsyncIterable<T> | undefined)?.[Symbol.asyncIterator] === 'function';
}

export function expiredResult(core: GuardCore): ExecutionResult {
  return { errors: core.errorsOf([authViolation('expired')]) };
}

/** A longer delay would make `setTimeout` fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/**
 * Calls `action` at `time`, however far in the future that is, without keeping the process alive. Returns a function
 * that cancels the call.
 */
export function at(time: number | undefined, action: () => void): () => void {
  if (time === undefined) return ignore;
  let timer: ReturnType<typeof setTimeout>;
  const arm = (): void => {
    timer = setTimeout(
      () => (Date.now() >= time ? action() : arm()),
      Math.min(MAX_DELAY_MS, Math.max(0, time - Date.now())),
    );
    timer.unref?.();
  };
  arm();
  return () => clearTimeout(timer);
}

type Step = IteratorResult<ExecutionResult, undefined>;
const DONE: Step = { done: true, value: undefined };

/**
 * Passes on the source's results until the expiry, then yields one error and ends. Expiry does not wait for the
 * source's next result, which may never come. `onEnd` is called exactly once, however the stream ends.
 */
export function expiringStream(
  source: AsyncIterable<ExecutionResult>,
  onEnd: () => void,
  expiry?: { readonly at: number | undefined; readonly core: GuardCore },
): AsyncIterableIterator<ExecutionResult> {
  const iterator = source[Symbol.asyncIterator]();
  const expiresAt = expiry?.at;
  const expire = (): void => expiry && end(expiredResult(expiry.core));
  const waiting = new Set<(step: Step) => void>();
  let ended = false;
  let finalResult: ExecutionResult | undefined;

  const last = (): Step => {
    const value = finalResult;
    finalResult = undefined;
    return value ? { done: false, value } : DONE;
  };
  const end = (final?: ExecutionResult): void => {
    if (ended) return;
    ended = true;
    finalResult = final;
    cancel();
    onEnd();
    Promise.resolve()
      .then(() => iterator.return?.())
      .catch(ignore);
    for (const resolve of waiting) resolve(last());
    waiting.clear();
  };
  const cancel = at(expiresAt, expire);

  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next() {
      if (ended) return Promise.resolve(last());
      return new Promise((resolve, reject) => {
        waiting.add(resolve);
        iterator.next().then(
          (step) => {
            if (expiresAt !== undefined && Date.now() >= expiresAt) expire();
            if (step.done) end();
            else if (waiting.delete(resolve)) resolve(step);
          },
          (cause) => {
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
