import { responsePathAsArray } from 'graphql';
import { logError } from '../errors/violation';
import { attempt, notify } from '../maybe-promise';
import { aFunction } from '../options/expect';
import { coordinateOf, type Middleware } from './middleware';

/** Describes one finished call of a resolver. It contains neither arguments nor results, because they may be secret. */
export interface ResolverLog {
  readonly coordinate: string;
  readonly path: readonly (string | number)[];
  readonly phase: 'resolve' | 'subscribe';
  readonly durationMs: number;
  readonly failed: boolean;
  /** The error that the resolver threw or returned, if it failed. */
  readonly error?: unknown;
}

function logToConsole({ coordinate, durationMs, failed }: ResolverLog): void {
  console.log(`${coordinate} ${failed ? 'failed after' : 'took'} ${durationMs.toFixed(1)} ms`);
}

/** Calls `log` each time the resolver finishes. By default, it prints one line per call on the console. */
export function logResolver(log: (entry: ResolverLog) => unknown = logToConsole): Middleware {
  aFunction(log, 'logResolver: log');
  return (next, parent, args, context, info, phase) => {
    const start = performance.now();
    const emit = (outcome: Pick<ResolverLog, 'failed' | 'error'>): void => {
      const durationMs = performance.now() - start;
      notify(
        () =>
          log({ coordinate: coordinateOf(info), path: responsePathAsArray(info.path), phase, durationMs, ...outcome }),
        logError,
      );
    };
    return attempt(
      () => next(parent, args, context, info),
      (result) => {
        emit(result instanceof Error ? { failed: true, error: result } : { failed: false });
        return result;
      },
      (error) => {
        emit({ failed: true, error });
        throw error;
      },
    );
  };
}
