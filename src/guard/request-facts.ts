import type { OperationDefinitionNode } from 'graphql';
import { callerOf } from '../auth/caller';
import { headerRecord } from '../auth/headers';
import { type Estimate, estimateOf } from '../cost/estimate/estimate';
import type { CostOptions } from '../cost/options';
import { ALWAYS, type IncludeCondition, isOpen } from '../document/conditions';
import type { OperationProfile } from '../document/profile';
import { Work } from '../document/work';
import type { Inputs, RejectedVariable } from '../inputs/rejected';
import { Variables } from '../inputs/variables';
import { after, type MaybePromise } from '../maybe-promise';
import { remember } from '../memo';
import { pricingFor, slicingViolations } from '../rules/core/costing';
import type { AnyUser, Caller, RequestFacts, RequestInfo, Setup, Sink, WhenClause } from '../rules/core/rule';
import type { GuardConfig } from './guard-config';
import type { GuardRequest } from './types';

/** Who the caller is. `tokenProblem` is set if a bad token is treated as none. */
export type Authentication = Pick<RequestFacts, 'user' | 'tokenProblem'>;

interface Received extends Pick<GuardRequest, 'headers' | 'context'> {
  readonly ip: string | undefined;
  readonly caller: Caller | undefined;
  readonly variables: Inputs;
  readonly rejected: readonly RejectedVariable[];
}

interface Failure {
  readonly cause: unknown;
}

/** One request as rules see it. Each part is computed when a rule first needs it. */
export class LazyFacts implements RequestFacts {
  readonly user: AnyUser | undefined;
  readonly tokenProblem: RequestFacts['tokenProblem'];
  readonly setup: Setup;
  readonly variables: Variables;
  readonly ip: string | undefined;
  readonly estimates: Estimate[] = [];
  readonly work: Work = new Work(0);
  private decisions: Map<WhenClause, MaybePromise<boolean> | Failure> | undefined = undefined;
  private conditions: Map<IncludeCondition, boolean> | undefined = undefined;
  private knownCaller: Caller | undefined;
  private knownInfo: RequestInfo | undefined = undefined;
  private readonly slicingReported: Estimate[] = [];

  constructor(
    private readonly config: GuardConfig,
    readonly operation: OperationProfile<OperationDefinitionNode>,
    private readonly request: Received,
    { user, tokenProblem }: Authentication,
  ) {
    this.user = user;
    this.tokenProblem = tokenProblem;
    this.setup = { schema: operation.document.schema, cost: config.cost };
    this.variables = new Variables(operation, this.work, request);
    this.ip = request.ip;
    this.knownCaller = request.caller;
  }

  get caller(): Caller | undefined {
    this.knownCaller ??= this.user && callerOf(this.user, this.config.options.identify);
    return this.knownCaller;
  }

  get info(): RequestInfo {
    const { operation, request, variables } = this;
    let coerced: Inputs | undefined;
    this.knownInfo ??= {
      schema: operation.document.schema,
      document: operation.document.document,
      operation: operation.node,
      operationName: operation.node.name?.value,
      user: this.user,
      headers: headerRecord(request.headers),
      ip: this.ip,
      context: request.context,
      get variables() {
        coerced ??= variables.all();
        return coerced;
      },
    };
    return this.knownInfo;
  }

  /** Calls a `when` predicate once for each request. If it threw, later calls throw the same error. */
  holds(clause: WhenClause): MaybePromise<boolean> {
    this.decisions ??= new Map();
    const decision = remember(this.decisions, clause, () => {
      try {
        return after(clause.holds(this.info), Boolean);
      } catch (cause) {
        return { cause };
      }
    });
    if (typeof decision === 'object' && 'cause' in decision) throw decision.cause;
    return decision;
  }

  includes(condition: IncludeCondition): boolean {
    if (condition === ALWAYS) return true;
    this.conditions ??= new Map();
    return isOpen(condition, this.variables, this.conditions);
  }

  estimate(options: CostOptions, sink: Sink): Estimate {
    const pricing = pricingFor(this.setup, options);
    let estimate = this.estimates.find(({ plan }) => plan.pricing === pricing);
    if (!estimate) {
      estimate = estimateOf(this.operation, pricing, this.variables);
      this.estimates.push(estimate);
    }
    if (estimate.slicingErrors.length > 0 && !this.slicingReported.includes(estimate)) {
      for (const violation of slicingViolations(estimate)) sink.report(violation);
      if (sink.refuses) this.slicingReported.push(estimate);
    }
    return estimate;
  }
}
