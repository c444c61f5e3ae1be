import type { ASTVisitor, ValidationContext } from 'graphql';
import { someCostOptions } from '../cost/options';
import type { DocumentProfile } from '../document/profile';
import { logError, misconfigured, type Violation } from '../errors/violation';
import { after, type MaybePromise, notify } from '../maybe-promise';
import { aFunction, anything, shape } from '../options/expect';
import { flattenRules, ruleFactory, specOf } from '../rules/core/create-rule';
import { type AnyUser, isWrapped, type Rule, type RuleSpec, type Rules } from '../rules/core/rule';
import { runOf } from '../rules/core/unguarded';
import { badRequest } from '../rules/core/violations';
import { assertFullySupported } from '../schema/versions';
import { CachedDocument } from './cached-document';
import { GuardConfig } from './guard-config';
import { malformation } from './guard-core';
import { GuardedRequest } from './request';
import { runStages, type Stage, stagesOf } from './run-stages';
import { refund } from './stages/application-checks';
import { chargeBudgets } from './stages/charge-budgets';
import type { GuardOptions, GuardRequest } from './types';
import { reportFaults, tellListeners } from './verdict';

/** Options for `forRequest`. Keep `cost` in a constant, because each new `cost` object is compiled again. */
export interface ForRequestOptions<User = AnyUser>
  extends Pick<GuardRequest<User>, 'user' | 'variables' | 'operationName' | 'headers' | 'ip' | 'context'>,
    Pick<GuardOptions<User>, 'identify' | 'cost' | 'onError'> {}

const someOptions = shape({
  user: anything,
  variables: anything,
  operationName: anything,
  headers: anything,
  ip: anything,
  context: anything,
  identify: aFunction,
  cost: someCostOptions,
  onError: aFunction,
});

const ASYNCHRONOUS = misconfigured(
  'forRequest',
  'forRequest cannot wait for an asynchronous rule or store during validation. Use createGuard().',
);

/**
 * Turns rules, including request rules, into validation rules for one request. Use it only with servers that validate
 * every request, such as graphql-http. Apollo Server, Yoga and Mercurius cache validation, and would reuse one caller's
 * result for the next.
 *
 * @example validate(schema, document, [...specifiedRules, ...forRequest(rules, { user, variables, operationName })])
 */
export const forRequest = ruleFactory(
  'forRequest',
  2,
  <User = AnyUser>(rules: Rules, options: ForRequestOptions<User> = {}): Rule[] => {
    assertFullySupported('forRequest');
    someOptions(options, 'forRequest: options');
    const specs = flattenRules(rules, 'forRequest: rules').map(specOf);
    if (specs.some(({ isHidden }) => isHidden))
      throw new TypeError(
        'forRequest cannot hide anything, as the server executes its own schema. Give hidden to createGuard().',
      );
    const isBare = (spec: RuleSpec): boolean => Boolean(spec.original) && !isWrapped(spec);
    const { identify, cost, onError, ...request } = options as unknown as ForRequestOptions;
    const [binding, reporting] = [false, true].map(
      (reports) =>
        new GuardConfig(
          specs.filter((spec) => !isBare(spec) && spec.listeners.length > 0 === reports),
          { identify, cost, onError },
        ),
    ) as [GuardConfig, GuardConfig];
    const forRequest: Rule = (context) => {
      const { profile } = runOf(context);
      const validated = { ...request, validated: true };
      if (profile && reporting.specs.length > 0)
        notify(() => observe(reporting, validated, profile), reporting.onError);
      return checkDuringValidation(binding, validated, context);
    };
    return [forRequest, ...specs.filter(isBare).map(({ original }) => original as Rule)];
  },
);

function requestFor(config: GuardConfig, profile: DocumentProfile, given: GuardRequest): GuardedRequest {
  return new GuardedRequest(config, new CachedDocument(config, profile.schema, profile), given, 'request');
}

/** Rules under `reportOnly` run separately, because they may be asynchronous and must never refuse the request. */
function observe(config: GuardConfig, given: GuardRequest, profile: DocumentProfile): MaybePromise<void> {
  config.prepare(profile.schema);
  return after(runStages(stagesOf(config), requestFor(config, profile, given)), (request) => {
    reportFaults(request);
    tellListeners(request);
  });
}

function checkDuringValidation(config: GuardConfig, given: GuardRequest, context: ValidationContext): ASTVisitor {
  const run = runOf(context);
  const refuse = (violation: Violation): ASTVisitor => {
    run.add([violation], true);
    return run.visitor();
  };
  const { profile } = run;
  if (!profile) return run.visitor();
  const malformed = malformation({ ...given, document: profile.document });
  if (malformed) return refuse(badRequest(malformed));
  try {
    config.prepare(profile.schema);
  } catch (cause) {
    return refuse(misconfigured('forRequest', cause));
  }
  // Budgets and the later stages wait until the other validation rules have reported their errors.
  const stages = stagesOf(config);
  const pause = stages.includes(chargeBudgets) ? stages.indexOf(chargeBudgets) : stages.length;
  const request = runStages(stages.slice(0, pause), requestFor(config, profile, given));
  if (request instanceof Promise) {
    request.catch(logError);
    return refuse(ASYNCHRONOUS);
  }

  // If the document is at fault, the standard rules give a better message. So errors about the request and its
  // variables are reported only if no other rule reports one.
  const isLastResort = ({ rule }: Violation): boolean => rule === 'request' || rule === 'variables';
  const { violations } = request;
  run.add(
    violations.filter((violation) => !isLastResort(violation)),
    request.blocked,
  );
  reportFaults(request);
  request.faults = [];

  // A budget must not be charged if another rule has reported an error. graphql-js does not expose that, so the errors
  // are counted here.
  let reported = 0;
  const report = context.reportError.bind(context);
  context.reportError = (error) => {
    reported++;
    report(error);
  };
  const leave = (): void => {
    if (reported === 0) run.add(violations.filter(isLastResort), false);
    if (reported > violations.length) request.mode = 'dry';
    run.add(finish(stages.slice(pause), request), false);
    run.flush();
  };
  return { Document: { enter: () => run.flush(), leave } };
}

function finish(stages: readonly Stage[], request: GuardedRequest): readonly Violation[] {
  const before = request.violations.length;
  const finished = runStages(stages, request);
  if (finished instanceof Promise) {
    finished.then(() => refund(request, false)).catch(logError);
    return [ASYNCHRONOUS];
  }
  reportFaults(finished);
  return finished.violations.slice(before);
}
