import type { MaybePromise } from '../maybe-promise';
import { oncePer } from '../memo';
import type { GuardConfig } from './guard-config';
import type { GuardedRequest } from './request';
import { runApplicationChecks } from './stages/application-checks';
import { authenticate } from './stages/authenticate';
import { chargeBudgets } from './stages/charge-budgets';
import { limit, limitForCaller, runForeignRules, validate, validateForCaller } from './stages/check-document';
import { enterView, reportToken } from './stages/enter-view';
import { readVariables } from './stages/read-variables';
import { authorizeAndPrice } from './stages/run-rules';

/**
 * A stage adds what it finds to the request. It trusts only input that earlier stages accepted. Once the request is
 * refused, a stage runs only if that takes little work.
 */
export type Stage = (request: GuardedRequest) => MaybePromise<void>;

/** The stages of every request, shared by the guard, `forRequest` and the command. A stage with no rules is left out. */
export const stagesOf = oncePer((config: GuardConfig): readonly Stage[] =>
  [
    config.hidden.length > 0 && enterView,

    // These two depend only on the document, and their results are cached with it.
    limit,
    validate,

    config.hidden.length > 0 ? reportToken : authenticate,

    // These three also check the document, but must wait until the caller is known.
    config.wrapped.length > 0 && limitForCaller,
    config.conditionalBlockers.length > 0 && validateForCaller,
    config.foreign.length > 0 && runForeignRules,

    readVariables,
    ...(config.request.length > 0 ? [authorizeAndPrice, chargeBudgets, runApplicationChecks] : []),
  ].filter((stage) => stage !== false),
);

/** Runs the stages in order. It stays synchronous until one of them returns a promise. */
export function runStages(stages: readonly Stage[], request: GuardedRequest, from = 0): MaybePromise<GuardedRequest> {
  for (let index = from; ; index++) {
    request.earlierViolations = request.violations.length;
    const stage = stages[index];
    if (!stage || request.isFinal) return request;
    const pending = stage(request);
    if (pending) return resumeAfter(pending, stages, request, index + 1);
  }
}

async function resumeAfter(
  pending: Promise<void>,
  stages: readonly Stage[],
  request: GuardedRequest,
  next: number,
): Promise<GuardedRequest> {
  request.copyInputs();
  await pending;
  return runStages(stages, request, next);
}
