import { DENIAL_CODES } from '../errors/codes';
import { MAX_MIDDLEWARE_ERRORS } from '../errors/violation';
import type { Verdict } from '../guard/types';

export interface Result {
  readonly data?: unknown;
  readonly errors?:
    | readonly {
        readonly message: string;
        readonly path?: readonly unknown[] | undefined;
        readonly extensions?: object | undefined;
        readonly originalError?: unknown;
      }[]
    | undefined;
  readonly extensions?: object | undefined;
}

/**
 * Removes the errors that middleware had to repeat, because a non-null field cannot just be null. What stays is the
 * first error of an execution limit, one for each mutation that it skipped, and as many denials as fit.
 */
export function dedupeLimitErrors<R extends Result>(result: R, isMutation: boolean): R {
  const { errors } = result;
  if (!errors || errors.length < 2) return result;
  const extensionsOf = (error: (typeof errors)[number]) =>
    (error.extensions ?? {}) as { rule?: unknown; code?: string };
  const stop = errors.find((error) => extensionsOf(error).rule === 'withExecutionLimits');
  const stopped = new Set<unknown>();
  let room = MAX_MIDDLEWARE_ERRORS - Number(stop !== undefined);
  const seen = errors.length > MAX_MIDDLEWARE_ERRORS ? new Set<string>() : undefined;
  const kept = errors.filter((error) => {
    // `formatError` may have removed `rule`, but a repeated denial still has the path of the first.
    const path = (error.originalError as typeof error | undefined)?.path ?? error.path;
    if (seen && path && seen.size === seen.add(`${path} ${error.message}`).size) return false;
    const { rule, code } = extensionsOf(error);
    if (rule !== 'withExecutionLimits') return rule === undefined || !DENIAL_CODES.includes(code) || room-- > 0;
    const field = isMutation ? error.path?.[0] : undefined;
    return !stopped.has(field) && stopped.add(field);
  });
  return kept.length === errors.length ? result : { ...result, errors: kept };
}

export function withExtensions<R extends Result>(result: R, { extensions }: Verdict): R {
  if (!extensions.cost) return result;
  return Object.assign({}, result, { extensions: Object.assign({}, result.extensions, extensions) });
}
