/**
 * Runs `work` with stack traces turned off. A trace is most of what an error costs to create, a client can cause a
 * hundred errors with one request, and the trace of a refusal would show only this package. `work` must not run the
 * application's hooks, because their errors reach `onError`.
 */
export function withoutStackTraces<T>(work: () => T): T {
  const limit = Error.stackTraceLimit;
  // Some runtimes freeze `Error`, or have no such limit.
  const isOff = typeof limit === 'number' && Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return work();
  } finally {
    if (isOff) Error.stackTraceLimit = limit;
  }
}
