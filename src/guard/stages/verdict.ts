import type { OperationDefinitionNode } from 'graphql';
import { TOKEN_PROBLEM } from '../../auth/tokens/auth-failure';
import { budgetState, setBudgetHeaders, tightest } from '../../budget/budget-response';
import type { Charge } from '../../budget/charge';
import { settleCharges } from '../../budget/charge';
import type { Estimate } from '../../cost/estimate/estimate';
import type { OperationProfile } from '../../document/profile';
import { STATUS_ORDER, statusOfCode } from '../../errors/codes';
import { fitting } from '../../errors/shorten';
import { toError, type Violation, withoutStackTraces } from '../../errors/violation';
import { ignore, notify } from '../../maybe-promise';
import type { GuardConfig } from '../guard-config';
import type { Progress } from '../request';
import { type Charged, joined } from '../request';
import type { Acceptance, Refusal, Verdict, VerdictExtensions } from '../types';

interface Envelope {
  readonly headers: Record<string, string>;
  readonly extensions: VerdictExtensions;
}

/** The characters that RFC 6750 allows in its `scope` parameter, at a length that every proxy passes on. */
const SCOPES = /^[ !#-[\]-~]{1,1000}$/;

const NOT_CHARGED: Charged = { charges: [], trials: [] };

export function refusal(
  config: GuardConfig,
  found: readonly Violation[],
  { headers, extensions }: Envelope = { headers: {}, extensions: {} },
): Refusal {
  const violations = config.stopOnFirstError ? found.slice(0, 1) : found;
  const statuses = violations.map(({ status, code }) => status ?? statusOfCode(code));
  const status = STATUS_ORDER.find((candidate) => statuses.includes(candidate)) ?? 500;
  if (status === 401) {
    // RFC 6750 wants at least one parameter, and no error for a request without a token.
    const isAboutToken = violations.some(({ isAboutToken }) => isAboutToken);
    headers['WWW-Authenticate'] = isAboutToken ? 'Bearer error="invalid_token"' : 'Bearer realm="graphql"';
  } else if (status === 403 && violations.some(({ scopes }) => scopes)) {
    const scopes = [...new Set(violations.flatMap(({ scopes = [] }) => scopes))].join(' ');
    const named = config.style.revealDetails && SCOPES.test(scopes) ? `, scope="${scopes}"` : '';
    headers['WWW-Authenticate'] = `Bearer error="insufficient_scope"${named}`;
  } else if (status === 429) {
    const wait = Math.max(1, ...violations.map(({ extensions }) => Number(extensions?.retryAfter) || 0));
    headers['Retry-After'] = String(wait);
    // The draft on RateLimit headers asks that both name the same moment.
    if (headers['RateLimit-Reset']) headers['RateLimit-Reset'] = String(wait);
  }
  return {
    ok: false,
    errors: fitting(
      withoutStackTraces(() => violations.map((violation) => toError(violation, config.style))),
      statuses.indexOf(status),
    ),
    status,
    headers,
    extensions,
  };
}

/** Passes the errors that rules threw to `onError`. */
export function reportFaults({ config, faults }: Progress): void {
  if (faults.length > 0) for (const cause of new Set(faults)) config.onError(cause);
}

/** Calls the listeners of `reportOnly`. Separate from the verdict, so that a dry run can skip them. */
export function tellListeners(progress: Progress): void {
  const { config, reported } = progress;
  if (reported.length === 0) return;
  const { state } = progress;
  for (const { spec, value } of reported) {
    for (const listener of spec.listeners) notify(() => listener(toError(value), state?.info), config.onError);
  }
}

export function verdictOf(progress: Progress): Verdict {
  const { config, violations, knownState, charged = NOT_CHARGED } = progress;
  const envelope: Envelope = { headers: {}, extensions: {} };
  const budget = charged === NOT_CHARGED ? undefined : tightest(charged.charges);
  const estimate = budget?.asked.priced?.estimate ?? knownState?.estimates[0];
  if (estimate || budget) addCostAndBudget(envelope, estimate, budget);
  if (violations.length > 0) return refusal(config, violations, envelope);

  const operation = progress.operation as OperationProfile<OperationDefinitionNode>;
  const { node } = operation;
  const acceptance: Acceptance = {
    ok: true,
    document: operation.executable(),
    operation: node,
    user: progress.user,
    headers: envelope.headers,
    extensions: envelope.extensions,
    // A subscription is never settled, because its charge pays for an unknown number of events.
    settle:
      estimate && node.operation !== 'subscription' ? settler(config, envelope, estimate, budget, charged) : ignore,
  };
  const { tokenProblem } = progress;
  return tokenProblem ? Object.defineProperty(acceptance, TOKEN_PROBLEM, { value: tokenProblem }) : acceptance;
}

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
  estimate: Estimate,
  budget: Charge | undefined,
  charged: Charged,
): Acceptance['settle'] {
  let settled = false;
  return (result) => {
    if (settled) return;
    settled = true;
    const { actual, pending } = settleCharges(
      joined(charged.charges, charged.trials),
      estimate,
      result,
      config.onError,
    );
    const { cost } = envelope.extensions;
    if (budget) setBudgetHeaders(envelope.headers, budget);
    if (cost?.budget && budget) cost.budget = budgetState(budget);
    if (cost) cost.actual = actual;
    return pending;
  };
}
