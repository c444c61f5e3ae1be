import type { MaybePromise } from '../maybe-promise';
import { oncePer } from '../memo';
import type { GuardConfig } from './guard-config';
import type { Findings, Progress, SoFar } from './request';
import { runApplicationChecks } from './stages/application-checks';
import { authenticate } from './stages/authenticate';
import { authorizeAndPrice } from './stages/authorize-and-price';
import { chargeBudgets } from './stages/charge-budgets';
import { limit, limitForCaller, runForeignRules } from './stages/limit';
import { readVariables } from './stages/read-variables';
import { validate, validateForCaller } from './stages/validate';

/**
 * A stage reads the findings of earlier stages without changing them, and returns its own. It trusts only input that
 * earlier stages accepted. Once the request is refused, a stage runs only if that takes little work.
 */
export type Stage = (request: SoFar) => MaybePromise<Findings | undefined>;

/**
 * The stages of every request, shared by the guard, `forRequest` and the command-line tool. `stages/read-document.ts`
 * runs before them, through the cache, and `stages/verdict.ts` runs after them. A stage with no rules is left out.
 */
export const stagesOf = oncePer((config: GuardConfig): readonly Stage[] =>
  [
    // These two depend only on the document, and their results are cached with it.
    limit,
    validate,

    authenticate,

    // These three also check the document, but must wait until the caller is known.
    config.wrapped.length > 0 && limitForCaller,
    config.conditionalBlockers.length > 0 && validateForCaller,
    config.foreign.length > 0 && runForeignRules,

    readVariables,
    ...(config.request.length > 0 ? [authorizeAndPrice, chargeBudgets, runApplicationChecks] : []),
  ].filter((stage) => stage !== false),
);

/** Runs the stages in order. It stays synchronous until one of them returns a promise. */
export function runStages(stages: readonly Stage[], progress: Progress, from = 0): MaybePromise<Progress> {
  for (let index = from; index < stages.length && !progress.isFinal; index++) {
    const found = (stages[index] as Stage)(progress);
    if (found === undefined) continue;
    if (found instanceof Promise) return resumeAfter(found, stages, progress, index + 1);
    progress.add(found);
  }
  return progress;
}

async function resumeAfter(
  pending: Promise<Findings | undefined>,
  stages: readonly Stage[],
  progress: Progress,
  next: number,
): Promise<Progress> {
  progress.request.copyOnce(progress.isSparing);
  const found = await pending;
  if (found) progress.add(found);
  return runStages(stages, progress, next);
}
