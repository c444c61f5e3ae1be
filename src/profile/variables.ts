import {
  type FieldNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLArgument,
  Kind,
  type ValueNode,
  type VariableDefinitionNode,
} from 'graphql';
import { remember } from './memo';
import type { OperationProfile } from './operation-profile';
import {
  coerceArgument,
  coerceFragmentVariables,
  coerceVariables,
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

function definitionsByName({ node }: OperationProfile): ReadonlyMap<string, VariableDefinitionNode> {
  return new Map(node.variableDefinitions?.map((definition) => [definition.variable.name.value, definition]));
}

/** One request's variables, each coerced when it is first needed. A missing or invalid one has no value. */
export class Variables {
  /** Grows whenever an answer depends on a variable, which tells what is the same for every request. */
  reads = 0;
  private readonly values = noValues();
  private readonly loaded = new Set<string>();
  private scopes: Map<Scope, { values: Values; dynamic: boolean }> | undefined = undefined;

  constructor(
    private readonly operation: OperationProfile,
    private readonly inputs: Inputs = {},
  ) {}

  all(): Inputs {
    for (const name of this.definitions.keys()) this.load(name);
    return { ...this.values.coerced };
  }

  variable(name: string, scope: Scope | undefined): unknown {
    const local = scope && this.enter(scope);
    if (local && name in local.sources) return local.coerced[name];
    this.load(name);
    return this.values.coerced[name];
  }

  /** What the resolver of `node` would get for this argument. */
  argument(argument: GraphQLArgument, node: FieldNode, scope: Scope | undefined): unknown {
    const given = node.arguments?.findLast(({ name }) => name.value === argument.name)?.value;
    if (given?.kind === Kind.VARIABLE) {
      const value = this.variable(given.name.value, scope);
      if (value !== undefined) return value;
    } else if (given) {
      this.loadAllIn(given, scope);
    }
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

  private get definitions(): ReadonlyMap<string, VariableDefinitionNode> {
    return this.operation.fact(definitionsByName, definitionsByName);
  }

  private load(name: string): void {
    this.reads++;
    if (this.loaded.has(name)) return;
    this.loaded.add(name);
    const definition = this.definitions.get(name);
    if (definition) coerceVariables(this.operation.document.schema, [definition], this.inputs, this.values, 1);
  }

  private loadAllIn(value: ValueNode, scope: Scope | undefined): void {
    if (value.kind === Kind.VARIABLE) this.variable(value.name.value, scope);
    else if (value.kind === Kind.LIST) for (const item of value.values) this.loadAllIn(item, scope);
    else if (value.kind === Kind.OBJECT) for (const field of value.fields) this.loadAllIn(field.value, scope);
  }

  private enter(scope: Scope): Values {
    this.scopes ??= new Map();
    const { values, dynamic } = remember(this.scopes, scope, () => {
      const { fragment, spread, outer } = scope;
      const before = this.reads;
      for (const argument of spreadArguments(spread) ?? []) this.loadAllIn(argument.value, outer);
      const { schema } = this.operation.document;
      const values = coerceFragmentVariables(schema, fragment, spread, this.values, outer && this.enter(outer));
      return { values, dynamic: this.reads !== before };
    });
    if (dynamic) this.reads++;
    return values;
  }
}
