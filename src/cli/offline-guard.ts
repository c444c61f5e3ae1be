import { type GraphQLSchema, type OperationDefinitionNode, print } from 'graphql';
import { argumentDepths, inputObjectFields } from '../analysis/input-depth';
import { type Pricing, pricingOf } from '../cost/prices/pricing';
import type { OperationProfile } from '../document/profile';
import { Work } from '../document/work';
import { clip } from '../errors/shorten';
import type { Violation } from '../errors/violation';
import type { CachedDocument } from '../guard/cached-document';
import { DocumentStore } from '../guard/document-store';
import { GuardConfig } from '../guard/guard-config';
import { GuardedRequest } from '../guard/request';
import { runStages, stagesOf } from '../guard/run-stages';
import { readVariables } from '../guard/stages/read-variables';
import { reportFaults } from '../guard/verdict';
import { Variables } from '../inputs/variables';
import { specOf } from '../rules/core/create-rule';
import type { AnyUser } from '../rules/core/rule';
import type { Operation } from './input/operation';
import { type Place, placeOf } from './input/operation';
import type { Settings } from './input/rules';

export interface Examined {
  readonly cached: CachedDocument;
  /** The operation that the input names, or else all the operations in its document. */
  readonly selected: readonly OperationProfile<OperationDefinitionNode>[];
  readonly violations: readonly Violation[];
}

/** Most logs repeat a few documents. These limits bound the memory for a log that does not. */
const CACHE = { maxEntries: 1000, maxBytes: 20_000_000 };

/** Judges operations as a guard would for an anonymous caller, but touches no store and can do without variables. */
export class OfflineGuard {
  readonly pricing: Pricing;
  private readonly config: GuardConfig;
  private readonly store: DocumentStore;

  constructor(schema: GraphQLSchema, { rules, cost }: Settings, caches = true) {
    // Operations of all callers are judged here, so nothing is hidden.
    const specs = rules
      .map((rule) => ({ ...specOf(rule), isHidden: false }))
      .filter(({ listeners }) => listeners.length === 0);
    this.config = new GuardConfig(specs, { cost, cache: caches && CACHE, hideSuggestions: false });
    this.store = new DocumentStore(this.config, schema, { hits: 0, misses: 0 });
    this.pricing = pricingOf(schema, this.config.cost);
  }

  async examine(
    operation: Pick<Operation, 'query' | 'document' | 'name' | 'operationName' | 'variables'>,
    validated = false,
    user?: AnyUser,
  ): Promise<Examined> {
    const { query = '', document, variables } = operation;
    const cached = document ? this.store.forDocument(document) : this.store.forText(query);
    const all = cached.profile?.operations ?? [];
    // A log's `name` may be only a label, so it selects an operation only if the document has that name.
    const name =
      operation.operationName ?? all.find(({ node }) => node.name?.value === operation.name)?.node.name?.value;
    const selected = name === undefined ? all : all.filter(({ node }) => node.name?.value === name);

    const violations = new Set<Violation>();
    for (const operationName of selected.length > 1 ? selected.map(({ node }) => node.name?.value) : [name]) {
      const given = { operationName, variables, validated, user };
      const request = await runStages(stagesOf(this.config), new GuardedRequest(this.config, cached, given, 'offline'));
      reportFaults(request);
      const canReadVariables = variables && request.operation && !request.isInvalid && !request.blocked;
      const misfits = canReadVariables ? misfitsOf(new GuardedRequest(this.config, cached, given, 'dry')) : [];
      // As in a guard, request rules have no say about variables that do not fit their types.
      const found = request.violations.filter(({ rule }) => misfits.length === 0 || !this.isRequestRule(rule));
      for (const violation of [...found, ...misfits]) violations.add(violation);
    }
    this.store.keep(cached, true);
    return { cached, selected, violations: [...violations] };
  }

  isRequestRule(name: string): boolean {
    return this.config.request.some(({ check }) => check.name === name);
  }
}

/** The variables that a server would refuse. The messages of graphql-js are replaced, since they quote logged values. */
function misfitsOf(request: GuardedRequest): Violation[] {
  readVariables(request);
  const { violations } = request;
  if (request.rejected.length === 0) return [...violations];
  return request.rejected.flatMap(({ variable: { name, definition }, path }) => {
    const violation = violations.find(({ nodes }) => nodes?.[0] === definition);
    if (violation?.rule !== 'variables') return violation ?? [];
    const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
    const isGiven = Object.hasOwn(request.variables, name);
    const fault = isGiven ? `has an invalid value${steps && ` at "${clip(name + steps)}"`}` : 'is missing';
    return { ...violation, message: `Variable "$${name}" of type "${print(definition.type)}" ${fault}.` };
  });
}

/** The command's input comes from its own user, so the work needs no tighter bound than the fixed limits give. */
export function variablesOf(operation: OperationProfile, variables: Operation['variables']): Variables {
  return new Variables(operation, new Work(Number.MAX_SAFE_INTEGER), { variables });
}

/** The deepest nesting of input objects in any argument, skipped or not. */
export function inputDepthOf(operation: OperationProfile, variables: Variables): number {
  const selections = inputObjectFields(operation.document.schema).selections(operation, variables.work);
  return argumentDepths(selections, variables).reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
}

export function placeOfViolation(operation: Operation, { nodes }: Violation): Place {
  return (operation.inSource && placeOf(nodes?.[0])) || operation.place;
}

export function nameOf(operation: Operation, { selected }: Examined): string {
  return operation.name ?? selected[0]?.node.name?.value ?? '(anonymous)';
}
