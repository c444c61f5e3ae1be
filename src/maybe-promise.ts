/** A value or a promise of one. It lets a request stay synchronous until a step really is asynchronous. */
export type MaybePromise<T> = T | Promise<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

export function after<T, R>(value: T | PromiseLike<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return isThenable(value) ? Promise.resolve(value as PromiseLike<T>).then(next) : next(value as T);
}

/** `try`/`catch` for work that may be asynchronous. Errors thrown by `next` are not caught. */
export function attempt<T, R>(
  work: () => T | PromiseLike<T>,
  next: (value: T) => MaybePromise<R>,
  recover: (cause: unknown) => MaybePromise<R>,
): MaybePromise<R> {
  let value: T | PromiseLike<T>;
  try {
    value = work();
  } catch (cause) {
    return recover(cause);
  }
  return isThenable(value) ? Promise.resolve(value as PromiseLike<T>).then(next, recover) : next(value as T);
}

export function all<T>(values: readonly MaybePromise<T>[]): MaybePromise<readonly T[]> {
  return values.some(isThenable) ? Promise.all(values) : (values as readonly T[]);
}

/** Runs `step` on each item, waiting for one before it starts the next. */
export function inOrder<T>(items: readonly T[], step: (item: T) => unknown, from = 0): MaybePromise<void> {
  for (let index = from; index < items.length; index++) {
    const result = step(items[index] as T);
    if (isThenable(result)) return Promise.resolve(result).then(() => inOrder(items, step, index + 1));
  }
}

export function ignore(): void {}

/** Use this on a value from the application that nothing will await. An unhandled rejection would end the process. */
export function ignoreRejection<T>(value: T): T {
  if (isThenable(value)) value.then(undefined, ignore);
  return value;
}

/** Thrown when an application's function returns a promise where a synchronous value is needed. */
export class UnexpectedPromise extends TypeError {
  readonly #promise: Promise<unknown>;

  constructor(subject: string, promise: PromiseLike<unknown>) {
    super(`${subject} must be a plain value, but its function returned a promise. Do not make it async.`);
    this.#promise = ignoreRejection(Promise.resolve(promise));
  }

  /** Reports the promise's own rejection, which often says more than this error does. */
  onRejection(listener: (cause: unknown) => void): void {
    this.#promise.catch(listener);
  }
}

/** Throws if `value` is a promise. It would otherwise be mistaken for a value, and end the process if it rejected. */
export function assertSync<T>(value: T, subject: string): T {
  if (isThenable(value)) throw new UnexpectedPromise(subject, value);
  return value;
}

/** Calls an application's hook, whose failure must neither change a verdict nor end the process. */
export function notify(hook: () => unknown, onFailure: (cause: unknown) => void): void {
  void attempt(hook, ignore, onFailure);
}

/** Rejects if `answer` takes longer than `timeoutMs`. A value that arrives later is passed to `onLate`. */
export function withTimeout<T>(
  answer: MaybePromise<T>,
  timeoutMs: number,
  who: string,
  onLate: (value: T) => void = ignore,
): MaybePromise<T> {
  if (!isThenable(answer)) return answer;
  return new Promise((resolve, reject) => {
    let deliver: (value: T) => void = resolve;
    const timer = setTimeout(() => {
      deliver = onLate;
      reject(new Error(`${who} did not answer within ${timeoutMs} ms.`));
    }, timeoutMs);
    Promise.resolve(answer)
      .then((value) => deliver(value), reject)
      .finally(() => clearTimeout(timer));
  });
}
