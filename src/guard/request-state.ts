import type { OperationDefinitionNode } from 'graphql';
import { callerOf } from '../auth/caller';
import { headerRecord } from '../auth/headers';
import { Estimate } from '../profile/cost/estimate';
import type { CostOptions } from '../profile/cost/options';
import { planOf } from '../profile/cost/plan';
import { ALWAYS, type Gate, isOpen } from '../profile/gates';
import type { OperationProfile } from '../profile/operation-profile';
import { type Inputs, Variables } from '../profile/variables';
import { pricingFor, slicingFindings } from '../rules/costing';
import type { AnyUser, Caller, RequestFacts, RequestInfo, Setup, Sink } from '../rules/rule';
import type { Policy } from './policy';
import type { GuardRequest } from './types';

/** One request as rules see it. Each part is made when a rule first asks. */
export class RequestState implements RequestFacts {
  readonly setup: Setup;
  readonly variables: Variables;
  readonly info: RequestInfo;
  readonly estimates: Estimate[] = [];
  private gates: Map<Gate, boolean> | undefined = undefined;
  private knownCaller: Caller | undefined = undefined;
  private readonly slicingReported: Estimate[] = [];

  constructor(
    private readonly policy: Policy,
    readonly operation: OperationProfile<OperationDefinitionNode>,
    request: GuardRequest,
    user: AnyUser | undefined,
  ) {
    this.setup = { schema: operation.document.schema, cost: policy.cost };
    this.variables = new Variables(operation, request.variables ?? undefined);
    this.info = new LazyInfo(operation, request, user, this.variables);
  }

  get caller(): Caller | undefined {
    const { user } = this.info;
    this.knownCaller ??= user && callerOf(user, this.policy.options.identify);
    return this.knownCaller;
  }

  includes(gate: Gate): boolean {
    if (gate === ALWAYS) return true;
    this.gates ??= new Map();
    return isOpen(gate, this.variables, this.gates);
  }

  estimate(options: CostOptions, sink: Sink): Estimate {
    const pricing = pricingFor(this.setup, options);
    let estimate = this.estimates.find(({ plan }) => plan.pricing === pricing);
    if (!estimate) {
      estimate = new Estimate(planOf(this.operation, pricing), this.variables);
      this.estimates.push(estimate);
    }
    if (estimate.missliced.length > 0 && !this.slicingReported.includes(estimate)) {
      for (const finding of slicingFindings(estimate)) sink.report(finding);
      if (sink.refuses) this.slicingReported.push(estimate);
    }
    return estimate;
  }
}

class LazyInfo implements RequestInfo {
  readonly schema: RequestInfo['schema'];
  readonly document: RequestInfo['document'];
  readonly operation: OperationDefinitionNode;
  readonly operationName: string | undefined;
  readonly ip: string | undefined;
  readonly context: unknown;
  readonly #request: GuardRequest;
  readonly #variables: Variables;
  #coerced: Inputs | undefined;
  #headers: RequestInfo['headers'] | undefined;

  constructor(
    { document, node }: OperationProfile<OperationDefinitionNode>,
    request: GuardRequest,
    readonly user: AnyUser | undefined,
    variables: Variables,
  ) {
    this.schema = document.schema;
    this.document = document.document;
    this.operation = node;
    this.operationName = node.name?.value;
    this.ip = typeof request.ip === 'string' ? request.ip : undefined;
    this.context = request.context;
    this.#request = request;
    this.#variables = variables;
  }

  get variables(): Inputs {
    this.#coerced ??= this.#variables.all();
    return this.#coerced;
  }

  get headers(): RequestInfo['headers'] {
    this.#headers ??= headerRecord(this.#request.headers);
    return this.#headers;
  }
}
