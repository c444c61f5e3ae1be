import {
  type ASTNode,
  type DocumentNode,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
} from 'graphql';
import { reachOf } from '../analysis/reach';
import { pricingOf } from '../cost/prices/pricing';
import type { IncludeCondition } from '../document/conditions';
import type { OperationProfile } from '../document/profile';
import { Variables } from '../inputs/variables';
import { after, ignore, isThenable } from '../maybe-promise';
import { aFunction, aName, oneOf, shape } from '../options/expect';
import { fieldOf } from '../schema/types';
import { createRule, ruleFactory } from './core/create-rule';
import { type Metrics, metricsOf } from './core/metrics';
import type { AnyUser, RequestInfo, Rule, Sink } from './core/rule';

/** A field that the operation can reach. A selection on an interface yields one entry for each possible object type. */
export interface ReachedField {
  /** The field as `'Type.field'`, where `Type` is always an object type. */
  readonly coordinate: string;
  readonly parentType: GraphQLObjectType;
  readonly definition: GraphQLField<unknown, unknown>;
  readonly node: FieldNode;
  /** The arguments as the field's resolver would receive them. A document rule sees only literals and defaults. */
  readonly args: Readonly<Record<string, unknown>>;
}

export interface ReportOptions {
  /**
   * The error's `extensions.code`. Default `GRAPHQL_VALIDATION_FAILED`. The codes `UNAUTHENTICATED`, `FORBIDDEN` and
   * `RATE_LIMITED` also set the HTTP status.
   */
  readonly code?: string;
  /** The nodes that the error's `locations` point to. Default: the operation. */
  readonly nodes?: ASTNode | readonly ASTNode[];
}

export interface DocumentRuleContext {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly metrics: Metrics;
  /** The fields that the operation can reach. A request rule does not see fields that `@skip` or `@include` exclude. */
  readonly fields: readonly ReachedField[];
  /** Refuses the request with this error message. */
  report(message: string, options?: ReportOptions): void;
}

export interface RequestRuleContext<User = AnyUser>
  extends DocumentRuleContext,
    Omit<RequestInfo<User>, 'schema' | 'document' | 'operation'> {}

export interface DocumentRuleDefinition {
  readonly name: string;
  readonly scope: 'document';
  /** Called for each operation in a document. What it reports is cached with the document. It must be synchronous. */
  readonly check: (context: DocumentRuleContext) => unknown;
}

export interface RequestRuleDefinition<User = AnyUser> {
  readonly name: string;
  readonly scope?: 'request';
  /** Called for every request. It may return a promise. */
  readonly check: (context: RequestRuleContext<User>) => unknown;
}

function define(definition: DocumentRuleDefinition): Rule;
function define<User = AnyUser>(definition: RequestRuleDefinition<User>): Rule;
function define(definition: DocumentRuleDefinition | RequestRuleDefinition): Rule {
  shape({ name: aName, check: aFunction, scope: oneOf('document', 'request') }, ['name', 'check'])(
    definition,
    'defineRule: definition',
  );
  return definition.scope === 'document' ? documentRule(definition) : requestRule(definition);
}

/**
 * Creates a custom rule. `check` refuses a request by calling `report`. It runs for every request by default, or once
 * per document with `scope: 'document'`. If `check` throws, the request is refused and the exception is passed to the
 * guard's `onError`.
 *
 * @example
 * defineRule({
 *   name: 'namedOperations',
 *   scope: 'document',
 *   check: ({ operation, report }) => operation.name || report('Name the operation.'),
 * });
 */
export const defineRule = ruleFactory('defineRule', 1, define);

function documentRule({ name, check }: DocumentRuleDefinition): Rule {
  return createRule({
    name,
    scope: 'document',
    role: 'plain',
    check({ profile: { schema }, roots, cost, work }, report) {
      for (const root of roots) {
        if (root.node.kind !== Kind.OPERATION_DEFINITION) continue;
        const variables = new Variables(root, work);
        const metrics = metricsOf(root, variables, () => pricingOf(schema, cost));
        const result = check(contextOf(root, variables, metrics, () => true, report));
        if (!isThenable(result)) continue;
        result.then(undefined, ignore);
        throw new TypeError(`The document rule ${name} returned a promise. Leave out scope: 'document' to allow that.`);
      }
    },
  });
}

const REQUEST_KEYS = ['operationName', 'user', 'variables', 'headers', 'ip', 'context'] as const;

function requestRule({ name, check }: RequestRuleDefinition): Rule {
  return createRule({
    name,
    scope: 'request',
    check(request, { report }) {
      const { operation, variables, info, setup } = request;
      const metrics = metricsOf(operation, variables, () => pricingOf(setup.schema, setup.cost));
      const context = contextOf(operation, variables, metrics, (condition) => request.includes(condition), report);
      for (const key of REQUEST_KEYS) Object.defineProperty(context, key, { enumerable: true, get: () => info[key] });
      return after(check(context as RequestRuleContext), ignore);
    },
    checkUnguarded: () => false,
  });
}

function contextOf(
  operation: OperationProfile,
  variables: Variables,
  metrics: Metrics,
  includes: (condition: IncludeCondition) => boolean,
  report: Sink['report'],
): DocumentRuleContext {
  let fields: readonly ReachedField[] | undefined;
  return {
    schema: operation.document.schema,
    document: operation.document.document,
    operation: operation.node as OperationDefinitionNode,
    metrics,
    get fields() {
      fields ??= reachedFields(operation, variables, includes);
      return fields;
    },
    report(message, { code = 'GRAPHQL_VALIDATION_FAILED', nodes = operation.node } = {}) {
      report({ code, message: String(message), nodes: [nodes].flat() });
    },
  };
}

function reachedFields(
  operation: OperationProfile,
  variables: Variables,
  includes: (condition: IncludeCondition) => boolean,
): ReachedField[] {
  const fields: ReachedField[] = [];
  for (const { node, parents, condition, scope } of reachOf(operation, variables.work)) {
    if (!includes(condition)) continue;
    variables.work.spend(parents.types.length / 2);
    for (const parentType of parents.types) {
      const definition = fieldOf(operation.document.schema, parentType, node.name.value);
      if (!definition) continue;
      const args = variables.arguments(definition.args, node, scope);
      fields.push({ coordinate: `${parentType.name}.${definition.name}`, parentType, definition, node, args });
    }
  }
  return fields;
}
