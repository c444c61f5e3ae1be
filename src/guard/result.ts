import { type ExecutionError, type Receipt, receiptOf } from '../budget/receipt';
import { DENIAL_CODES } from '../errors/codes';
import { notify } from '../maybe-promise';
import { isRecord } from '../options/expect';
import type { GuardConfig } from './guard-config';
import type { Acceptance, VerdictSummary } from './types';

/** Makes the verdict's `settle` call `onResult`. */
export function reportResult(config: GuardConfig, verdict: Acceptance, summary: VerdictSummary): void {
  const receipt = receiptOf(verdict) as Receipt;
  const { settle } = verdict;
  // The summary is copied now, because `onVerdict` may change it.
  const copy = { ...summary, reported: summary.reported.map((error) => ({ ...error })) };
  verdict.settle = (result) => {
    if (!receipt.isOpen) return;
    const pending = settle(result);
    notify(() => {
      if (!receipt.isInUse) for (const error of errorsIn(result)) receipt.note(error);
      return config.options.onResult?.({
        ...copy,
        actualCost: verdict.extensions.cost?.actual,
        errors: receipt.errors,
      });
    }, config.onError);
    return pending;
  };
}

const MIDDLEWARE =
  /^(allow(If|Fields)|with(AccessRules|ExecutionLimits)|require(Auth|AuthExcept|Roles|Permissions)|authDirectives)$/;

/** For an application that calls `check` without the resolvers' context, so that middleware could not reach the receipt. */
function errorsIn(result: { readonly errors?: unknown } | undefined): ExecutionError[] {
  return (Array.isArray(result?.errors) ? result.errors : []).flatMap((error) => {
    const { code, rule, coordinate } = isRecord(error?.extensions) ? error.extensions : ({} as Record<string, unknown>);
    const isOwn = DENIAL_CODES.includes(code) || code === 'MAX_OBJECTS_LIMIT' || code === 'EXECUTION_TIMEOUT';
    if (!isOwn || typeof rule !== 'string' || !MIDDLEWARE.test(rule)) return [];
    return {
      code: code as string,
      rule,
      coordinate: typeof coordinate === 'string' && COORDINATE.test(coordinate) ? coordinate : undefined,
    };
  });
}

const COORDINATE = /^\w+(\.\w+(\(\w+:\))?)?$/;
