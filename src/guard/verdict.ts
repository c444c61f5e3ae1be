import type { OperationDefinitionNode } from 'graphql';
import { TOKEN_PROBLEM } from '../auth/tokens/auth-failure';
import { budgetState, setBudgetHeaders, tightest } from '../budget/budget-response';
import type { Charge } from '../budget/charge';
import { settleCharges } from '../budget/charge';
import { RECEIPT, Receipt } from '../budget/receipt';
import type { Estimate } from '../cost/estimate/estimate';
import type { OperationProfile } from '../document/profile';
import { toError } from '../errors/violation';
import { ignore, notify } from '../maybe-promise';
import type { GuardConfig } from './guard-config';
import { UNMEASURED } from './guard-core';
import { type Envelope, refusal } from './refusal';
import type { GuardedRequest } from './request';
import { type Charged, joined } from './request';
import type { Acceptance, Verdict } from './types';

const NOT_CHARGED: Charged = { charges: [], trials: [] };

/** Passes the errors that rules threw to `onError`. */
export function reportFaults({ config, faults }: GuardedRequest): void {
  if (faults.length > 0) for (const cause of new Set(faults)) config.onError(cause);
}

/** Calls the listeners of `reportOnly`. Separate from the verdict, so that a dry run can skip them. */
export function tellListeners(request: GuardedRequest): void {
  const { config, reported } = request;
  if (reported.length === 0) return;
  const { facts } = request;
  for (const { spec, value } of reported) {
    for (const listener of spec.listeners) notify(() => listener(toError(value), facts?.info), config.onError);
  }
}

export function verdictOf(request: GuardedRequest): Verdict {
  const { config, violations, knownFacts, authentication, charged = NOT_CHARGED } = request;
  const envelope: Envelope = { headers: {}, extensions: {} };
  const budget = charged === NOT_CHARGED ? undefined : tightest(charged.charges);
  const estimate = budget?.asked.priced?.estimate ?? knownFacts?.estimates[0];
  if (estimate || budget) addCostAndBudget(envelope, estimate, budget);
  if (violations.length > 0) return refusal(config, violations, envelope);

  const operation = request.operation as OperationProfile<OperationDefinitionNode>;
  const { node } = operation;
  const receipt = request.mode === 'request' ? receiptFor(config, charged) : undefined;
  // A subscription's cost is never settled, because its charge pays for an unknown number of events.
  const priced = node.operation === 'subscription' ? undefined : estimate;
  const acceptance: Acceptance = {
    ok: true,
    document: operation.executable(),
    schema: request.document.schema,
    operation: node,
    user: authentication?.user,
    headers: envelope.headers,
    extensions: envelope.extensions,
    settle: priced || receipt ? settler(config, envelope, priced, budget, charged, receipt) : ignore,
  };
  if (receipt) Object.defineProperty(acceptance, RECEIPT, { value: receipt });
  const tokenProblem = authentication?.tokenProblem;
  return tokenProblem ? Object.defineProperty(acceptance, TOKEN_PROBLEM, { value: tokenProblem }) : acceptance;
}

function receiptFor({ options, onError }: GuardConfig, { charges, trials }: Charged): Receipt | undefined {
  const all = joined(charges, trials);
  return options.onResult || all.some(isForCalls) ? new Receipt(all.filter(isForCalls), onError) : undefined;
}

const isForCalls = ({ asked }: Charge): boolean => asked.amountOfCall !== undefined;

function addCostAndBudget(
  { headers, extensions }: Envelope,
  estimate: Estimate | undefined,
  budget: Charge | undefined,
): void {
  if (budget) setBudgetHeaders(headers, budget);
  const isCostBudget = budget !== undefined && budget.asked.target === undefined;
  const requested = isCostBudget && !budget.asked.priced ? budget.asked.amount : estimate?.cost;
  if (requested === undefined) return;
  extensions.cost ??= { requested };
  if (isCostBudget) extensions.cost.budget = budgetState(budget);
}

function settler(
  config: GuardConfig,
  envelope: Envelope,
  estimate: Estimate | undefined,
  budget: Charge | undefined,
  charged: Charged,
  receipt: Receipt | undefined,
): Acceptance['settle'] {
  let settled = false;
  return (result) => {
    if (settled) return;
    settled = true;
    if (receipt) receipt.isOpen = false;
    const settlement =
      estimate && !(result && UNMEASURED in result)
        ? settleCharges(joined(charged.charges, charged.trials), estimate, result, config.onError)
        : undefined;
    const { cost } = envelope.extensions;
    if (budget) setBudgetHeaders(envelope.headers, budget);
    if (cost?.budget && budget) cost.budget = budgetState(budget);
    if (cost && settlement) cost.actual = settlement.actual;
    return settlement?.pending;
  };
}
