import type { Counter, Histogram, Meter } from '@opentelemetry/api';
import { type ErrorCode, STATUS_ORDER } from '../errors/codes';
import type { ErrorSummary, ResultSummary, VerdictSummary } from '../guard/types';

/** From 5 ms on, those that the conventions advise for a request's duration. Most checks take far less than that. */
const SECONDS = [
  0.00001, 0.000025, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5,
  0.75, 1, 2.5, 5, 7.5, 10,
];
const POINTS = [1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 50_000, 100_000, 1_000_000];

/** The metrics. Every label has a fixed set of values, or is the name of a rule, so no client can add a time series at will. */
export class Instruments {
  private readonly requests: Counter;
  private readonly refusals: Counter;
  private readonly reports: Counter;
  private readonly cost: Histogram;
  private readonly duration: Histogram;
  private readonly results: Counter;
  private readonly resultErrors: Counter;
  private readonly actualCost: Histogram;

  constructor(meter: Meter) {
    const counter = (name: string, description: string): Counter =>
      meter.createCounter(name, { description, unit: '{request}' });
    this.requests = counter('portcullis.requests', 'Requests that the guard accepted or refused.');
    this.refusals = counter('portcullis.refusals', 'Requests that a rule refused.');
    this.reports = counter('portcullis.reports', 'Requests that a rule under reportOnly would have refused.');
    this.cost = meter.createHistogram('portcullis.request.cost', {
      description: 'The estimated cost of the requests that a rule priced.',
      unit: '{point}',
      advice: { explicitBucketBoundaries: POINTS },
    });
    this.duration = meter.createHistogram('portcullis.check.duration', {
      description: 'The time that the guard took to reach a verdict.',
      unit: 's',
      advice: { explicitBucketBoundaries: SECONDS },
    });
    this.results = counter('portcullis.results', 'Accepted requests that have been executed.');
    this.resultErrors = counter(
      'portcullis.result.errors',
      'Requests in which middleware denied a field or stopped execution.',
    );
    this.actualCost = meter.createHistogram('portcullis.result.cost', {
      description: 'The actual cost of the responses that a rule priced.',
      unit: '{point}',
      advice: { explicitBucketBoundaries: POINTS },
    });
    // Prometheus sees no increase in a series that is new, so the ones that alerts use start at 0.
    for (const status of [200, ...STATUS_ORDER])
      this.requests.add(0, {
        'portcullis.verdict': status === 200 ? 'accepted' : 'refused',
        'portcullis.status': status,
      });
    for (const outcome of ['complete', 'denied', 'stopped']) this.results.add(0, { 'portcullis.outcome': outcome });
  }

  recordResult({ errors, actualCost }: ResultSummary): void {
    const isStopped = errors.some(({ rule }) => rule === 'withExecutionLimits');
    this.results.add(1, { 'portcullis.outcome': isStopped ? 'stopped' : errors.length > 0 ? 'denied' : 'complete' });
    if (actualCost !== undefined) this.actualCost.record(actualCost);
    if (errors.length > 0) countByRule(this.resultErrors, errors);
  }

  record({ ok, status, cost, cached, durationMs, errors, reported }: VerdictSummary): void {
    const verdict = ok ? 'accepted' : 'refused';
    this.requests.add(1, { 'portcullis.verdict': verdict, 'portcullis.status': status });
    this.duration.record(durationMs / 1000, { 'portcullis.verdict': verdict, 'portcullis.cached': cached });
    if (cost !== undefined) this.cost.record(cost, { 'portcullis.verdict': verdict });
    if (errors.length > 0) countByRule(this.refusals, errors);
    if (reported.length > 0) countByRule(this.reports, reported);
  }
}

/** A request counts once for a rule and code, however many of its fields break the rule. */
function countByRule(counter: Counter, errors: readonly ErrorSummary[]): void {
  const counted = new Set<string>();
  for (const { rule, code } of errors) {
    const label = codeLabel(code);
    const key = `${label} ${rule}`;
    if (!counted.has(key)) counter.add(1, { 'portcullis.rule': rule, 'portcullis.code': label });
    counted.add(key);
  }
}

/** A record, so that the compiler notices a code that is missing. */
const OWN_CODES: Readonly<Record<ErrorCode, true>> = {
  MAX_DEPTH_LIMIT: true,
  MAX_FIELDS_LIMIT: true,
  MAX_COMPLEXITY_LIMIT: true,
  MAX_ALIASES_LIMIT: true,
  MAX_ROOT_FIELDS_LIMIT: true,
  MAX_REPEATS_LIMIT: true,
  MAX_LIST_DEPTH_LIMIT: true,
  MAX_DIRECTIVES_LIMIT: true,
  MAX_FRAGMENTS_LIMIT: true,
  MAX_TOKENS_LIMIT: true,
  MAX_PAGE_SIZE_LIMIT: true,
  MAX_INPUT_DEPTH_LIMIT: true,
  MAX_OBJECTS_LIMIT: true,
  EXECUTION_TIMEOUT: true,
  MAX_SUBSCRIPTIONS_LIMIT: true,
  DOCUMENT_TOO_LARGE: true,
  INTROSPECTION_DISABLED: true,
  FIELD_BLOCKED: true,
  UNTRUSTED_DOCUMENT: true,
  COST_ESTIMATED_TOO_EXPENSIVE: true,
  GRAPHQL_PARSE_FAILED: true,
  GRAPHQL_VALIDATION_FAILED: true,
  BAD_USER_INPUT: true,
  BAD_REQUEST: true,
  UNAUTHENTICATED: true,
  FORBIDDEN: true,
  RATE_LIMITED: true,
  SERVICE_UNAVAILABLE: true,
  MISCONFIGURED: true,
  INTERNAL_SERVER_ERROR: true,
};

/** An application's rule may build its code from the request. `_OTHER` is the conventions' value for such a case. */
function codeLabel(code: string): string {
  return Object.hasOwn(OWN_CODES, code) ? code : '_OTHER';
}
