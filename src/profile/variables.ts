import {
  type FieldNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLArgument,
  type GraphQLInputType,
  isInputType,
  Kind,
  typeFromAST,
  type ValueNode,
  type VariableDefinitionNode,
} from 'graphql';
import { MAX_NESTING } from './limits';
import { remember } from './memo';
import type { OperationProfile } from './operation-profile';
import { acceptorOf } from './variable-check';
import { coercerOf } from './variable-coercion';
import {
  coerceArgument,
  coerceFragmentVariables,
  coerceVariables,
  hasDefault,
  noValues,
  spreadArguments,
  type Values,
} from './versions';

/** The spread through which a fragment with arguments was entered. */
export interface Scope {
  readonly fragment: FragmentDefinitionNode;
  readonly spread: FragmentSpreadNode;
  readonly outer: Scope | undefined;
}

export type Inputs = Readonly<Record<string, unknown>>;

interface Declared {
  readonly definition: VariableDefinitionNode;
  readonly type: GraphQLInputType;
  readonly accepts: ReturnType<typeof acceptorOf>;
  readonly coerce: ReturnType<typeof coercerOf>;
}

function declarations({ document, node }: OperationProfile): ReadonlyMap<string, Declared> {
  const declared = new Map<string, Declared>();
  for (const definition of node.variableDefinitions ?? []) {
    const type = typeFromAST(document.schema, definition.type);
    if (isInputType(type))
      declared.set(definition.variable.name.value, {
        definition,
        type,
        accepts: acceptorOf(type),
        coerce: coercerOf(type),
      });
  }
  document.derivedBytes += declared.size * BYTES_PER_VARIABLE;
  return declared;
}

const BYTES_PER_VARIABLE = 600;

/** One request's variables, each coerced when it is first needed. A missing or invalid one has no value. */
export class Variables {
  /** Grows whenever an answer depends on a variable, which tells what is the same for every request. */
  reads = 0;
  private readonly loaded = new Map<string, unknown>();
  /** Those that stand inside a literal, in the form that graphql-js needs to read it. */
  private embedded: Values | undefined = undefined;
  private scopes: Map<Scope, { values: Values; dynamic: boolean }> | undefined = undefined;

  constructor(
    private readonly operation: OperationProfile,
    private readonly inputs: Inputs = {},
  ) {}

  all(): Inputs {
    const entries = [...this.declared.keys()].map((name) => [name, this.variable(name, undefined)] as const);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  variable(name: string, scope: Scope | undefined): unknown {
    const local = scope && this.enter(scope);
    if (local && name in local.sources) return local.coerced[name];
    this.reads++;
    if (!this.loaded.has(name)) this.loaded.set(name, this.coerce(name));
    return this.loaded.get(name);
  }

  /** What the resolver of `node` would get for this argument. */
  argument(argument: GraphQLArgument, node: FieldNode, scope: Scope | undefined): unknown {
    let given: ValueNode | undefined;
    for (const { name, value } of node.arguments ?? []) if (name.value === argument.name) given = value;
    const value = given?.kind === Kind.VARIABLE ? this.variable(given.name.value, scope) : undefined;
    if (value !== undefined || ((!given || given.kind === Kind.VARIABLE) && !hasDefault(argument))) return value;
    if (given) this.embed(given, scope);
    return coerceArgument(argument, node, this.values, given && scope && this.enter(scope));
  }

  arguments(
    definitions: readonly GraphQLArgument[],
    node: FieldNode,
    scope: Scope | undefined,
  ): Record<string, unknown> {
    const entries = definitions.map((argument) => [argument.name, this.argument(argument, node, scope)] as const);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  private get declared(): ReadonlyMap<string, Declared> {
    return this.operation.fact(declarations, declarations);
  }

  private get values(): Values {
    this.embedded ??= noValues();
    return this.embedded;
  }

  private coerce(name: string): unknown {
    const declared = this.declared.get(name);
    if (!declared) return undefined;
    const isGiven = Object.hasOwn(this.inputs, name);
    const input = isGiven ? this.inputs[name] : undefined;
    if (input !== undefined && declared.accepts(input, MAX_NESTING)) return declared.coerce(input);
    if (!isGiven && !declared.definition.defaultValue) return undefined;
    coerceVariables(this.operation.document.schema, [declared.definition], this.inputs, this.values, 1);
    return this.values.coerced[name];
  }

  private embed(value: ValueNode, scope: Scope | undefined): void {
    if (value.kind === Kind.LIST) for (const item of value.values) this.embed(item, scope);
    if (value.kind === Kind.OBJECT) for (const field of value.fields) this.embed(field.value, scope);
    if (value.kind !== Kind.VARIABLE) return;
    const name = value.name.value;
    const coerced = this.variable(name, scope);
    if (coerced === undefined || (scope && name in this.enter(scope).sources)) return;
    this.values.coerced[name] = coerced;
    this.values.sources[name] ??= {
      signature: { name, type: this.declared.get(name)?.type },
      value: this.inputs[name],
    };
  }

  private enter(scope: Scope): Values {
    this.scopes ??= new Map();
    const { values, dynamic } = remember(this.scopes, scope, () => {
      const { fragment, spread, outer } = scope;
      const before = this.reads;
      for (const argument of spreadArguments(spread) ?? []) this.embed(argument.value, outer);
      const { schema } = this.operation.document;
      const values = coerceFragmentVariables(schema, fragment, spread, this.values, outer && this.enter(outer));
      return { values, dynamic: this.reads !== before };
    });
    if (dynamic) this.reads++;
    return values;
  }
}
