import {
  type FieldNode,
  type GraphQLArgument,
  type GraphQLInputField,
  getNullableType,
  Kind,
  type ValueNode,
} from 'graphql';
import type { Scope } from '../document/conditions';
import type { OperationProfile } from '../document/profile';
import type { Work } from '../document/work';
import { oncePer, remember } from '../memo';
import { isBuiltInScalar } from '../schema/types';
import {
  coerceArgument,
  coerceDefault,
  coerceFragmentVariables,
  coerceVariables,
  hasDefault,
  noValues,
  spreadArguments,
  type Values,
} from '../schema/versions';
import { coercerOf } from './coerce';
import { type DeclaredVariable, declaredBy } from './declare';
import { CHARACTERS_PER_STEP, type Inputs, NO_INPUTS, type RejectedVariable, rejectedVariables } from './rejected';

/** Where a variable's value comes from: the request, or a literal such as its default. Without a guard it is unknown. */
export type VariableSource =
  | 'unknown'
  | { readonly value: unknown /** The schema's defaults have been filled in. */; readonly isCoerced?: boolean }
  | { readonly node: ValueNode; readonly scope: Scope | undefined };

interface Coercible {
  readonly variable: DeclaredVariable;
  readonly coerce: (value: unknown) => unknown;
  /** Whether the type is a built-in scalar, which is quicker to coerce again than to cache. */
  readonly isBuiltIn: boolean;
  /** The coerced default of a built-in scalar variable, once a request has needed it. */
  builtInDefault: unknown;
}

function coercibles(operation: OperationProfile): ReadonlyMap<string, Coercible> {
  const byName = new Map<string, Coercible>();
  for (const variable of declaredBy(operation)) {
    const { name, type } = variable;
    if (!type) continue;
    const isBuiltIn = isBuiltInScalar(getNullableType(type));
    byName.set(name, { variable, coerce: coercerOf(type), isBuiltIn, builtInDefault: undefined });
  }
  return byName;
}

const NO_REJECTIONS: ReadonlyMap<DeclaredVariable, RejectedVariable> = new Map();

function byVariable(rejected: readonly RejectedVariable[]): typeof NO_REJECTIONS {
  return rejected.length === 0 ? NO_REJECTIONS : new Map(rejected.map((one) => [one.variable, one]));
}

/** graphql-js takes about this long for each node of a literal. */
const STEPS_PER_LITERAL = 4;

const defaults = oncePer((input: GraphQLArgument | GraphQLInputField) => ({ value: coerceDefault(input) }));

export const defaultOf = (input: GraphQLArgument | GraphQLInputField): unknown => defaults(input).value;

const typeText = oncePer(({ type }: GraphQLArgument) => String(type));

function isLarge(literal: ValueNode): boolean {
  return literal.kind === Kind.STRING
    ? literal.value.length > CHARACTERS_PER_STEP
    : literal.kind === Kind.LIST || literal.kind === Kind.OBJECT;
}

/** Returns the value node of a field's argument. If the name appears twice, the executor uses the last. */
export function argumentNode(field: FieldNode, name: string): ValueNode | undefined {
  let given: ValueNode | undefined;
  for (const argument of field.arguments ?? []) if (argument.name.value === name) given = argument.value;
  return given;
}

/** One request's variables, each coerced when it is first needed. A missing or invalid one has no value. */
export class Variables {
  /** Incremented whenever a result depends on a variable. A result that leaves it unchanged holds for every request. */
  reads = 0;
  private loaded: Map<string, unknown> | undefined = undefined;
  private knownDeclared: ReadonlyMap<string, Coercible> | undefined = undefined;
  /** The variables that are used inside literals, in the form that graphql-js needs to coerce those literals. */
  private embedded: Values | undefined = undefined;
  private literals: Map<ValueNode, { type: string; value: unknown; dynamic: boolean }> | undefined = undefined;
  private scopes: Map<Scope, { values: Values; dynamic: boolean }> | undefined = undefined;
  private rejections: ReadonlyMap<DeclaredVariable, RejectedVariable> | undefined = undefined;

  constructor(
    private readonly operation: OperationProfile,
    /** Reading a literal counts as work, because one literal may be read for many fields. */
    readonly work: Work,
    /** `rejected` is the result of `rejectedVariables`, if that has been computed already. */
    private readonly request: {
      readonly variables?: Inputs | null | undefined;
      readonly rejected?: readonly RejectedVariable[];
    } = {},
  ) {}

  all(): Inputs {
    const entries = [...this.declared.keys()].map((name) => [name, this.variable(name, undefined)] as const);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  variable(name: string, scope: Scope | undefined): unknown {
    const local = scope && this.enter(scope);
    if (local && name in local.sources) return local.coerced[name];
    this.reads++;
    const declared = this.declared.get(name);
    if (!declared) return undefined;
    if (declared.isBuiltIn && !this.rejectionOf(declared)) {
      const given = Object.hasOwn(this.inputs, name) ? this.inputs[name] : declared.builtInDefault;
      if (given !== undefined) return declared.coerce(given);
    }
    const known = this.loaded?.get(name);
    if (known !== undefined || this.loaded?.has(name)) return known;
    const value = this.coerce(declared);
    this.loaded ??= new Map();
    this.loaded.set(name, value);
    return value;
  }

  /**
   * What the client gave for a variable, before coercion adds the schema's defaults. Undefined if it gave nothing. With
   * `onlyValid`, a value that does not fit the variable's type counts as not given.
   */
  source(name: string, scope: Scope | undefined, onlyValid = false): VariableSource | undefined {
    const local = scope?.fragment.variableDefinitions?.find(({ variable }) => variable.name.value === name);
    if (scope && local) {
      this.work.spend(scope.fragment.variableDefinitions?.length ?? 0);
      const node = spreadArguments(scope.spread)?.find((argument) => argument.name.value === name)?.value;
      const given =
        node?.kind === Kind.VARIABLE
          ? this.source(node.name.value, scope.outer, onlyValid)
          : node && { node, scope: scope.outer };
      return given ?? (local.defaultValue && { node: local.defaultValue, scope: undefined });
    }
    this.reads++;
    const declared = this.declared.get(name);
    if (onlyValid && (!declared || this.rejectionOf(declared))) {
      const value = this.variable(name, undefined);
      return value === undefined ? undefined : { value, isCoerced: true };
    }
    const node = declared?.variable.definition.defaultValue;
    if (!Object.hasOwn(this.inputs, name)) return node && { node, scope: undefined };
    const value = this.inputs[name];
    // graphql 16 treats an explicit `undefined` as null, and graphql 17 treats it as omitted.
    if (value === undefined && this.variable(name, undefined) !== null) return node && { node, scope: undefined };
    return { value };
  }

  /** What the resolver of `node` would get for this argument. */
  argument(argument: GraphQLArgument, node: FieldNode, scope: Scope | undefined): unknown {
    this.work.spend(1 + (node.arguments?.length ?? 0));
    const given = argumentNode(node, argument.name);
    const value = given?.kind === Kind.VARIABLE ? this.variable(given.name.value, scope) : undefined;
    if (value !== undefined) return value;
    if (!given || given.kind === Kind.VARIABLE) return hasDefault(argument) ? defaultOf(argument) : undefined;
    this.work.spend(STEPS_PER_LITERAL);
    if (scope || !isLarge(given)) return this.read(argument, node, given, scope);

    // Large literals are cached, because several rules, validators and possible types may need the same one.
    this.literals ??= new Map();
    const type = typeText(argument);
    let known = this.literals.get(given);
    if (known?.type !== type) {
      const before = this.reads;
      const value = this.read(argument, node, given, scope);
      known = { type, value, dynamic: this.reads !== before };
      this.literals.set(given, known);
    }
    if (known.dynamic) this.reads++;
    return known.value;
  }

  arguments(
    definitions: readonly GraphQLArgument[],
    node: FieldNode,
    scope: Scope | undefined,
  ): Record<string, unknown> {
    if (definitions.length === 0) return {};
    const entries = definitions.map((argument) => [argument.name, this.argument(argument, node, scope)] as const);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  private get declared(): ReadonlyMap<string, Coercible> {
    this.knownDeclared ??= this.operation.fact(coercibles, coercibles);
    return this.knownDeclared;
  }

  private get inputs(): Inputs {
    return this.request.variables ?? NO_INPUTS;
  }

  private get values(): Values {
    this.embedded ??= noValues();
    return this.embedded;
  }

  private coerce(declared: Coercible): unknown {
    const { variable, coerce } = declared;
    const { name } = variable;
    const rejection = this.rejectionOf(declared);
    const isGiven = Object.hasOwn(this.inputs, name);
    if (!rejection && isGiven && this.inputs[name] !== undefined) return coerce(this.inputs[name]);
    if (rejection?.isSmall === false || (!isGiven && !variable.definition.defaultValue)) return undefined;
    const unlocated = { ...variable.definition, loc: undefined };
    coerceVariables(this.operation.document.schema, [unlocated], this.inputs, this.values, 1);
    if (!isGiven && declared.isBuiltIn) declared.builtInDefault = this.values.coerced[name];
    return this.values.coerced[name];
  }

  private read(argument: GraphQLArgument, node: FieldNode, literal: ValueNode, scope: Scope | undefined): unknown {
    this.embed(literal, scope);
    return coerceArgument(argument, node, this.values, scope && this.enter(scope), literal);
  }

  private rejectionOf({ variable }: Coercible): RejectedVariable | undefined {
    this.rejections ??= byVariable(this.request.rejected ?? rejectedVariables(declaredBy(this.operation), this.inputs));
    return this.rejections === NO_REJECTIONS ? undefined : this.rejections.get(variable);
  }

  private embed(value: ValueNode, scope: Scope | undefined): void {
    const characters = 'value' in value && typeof value.value === 'string' ? value.value.length : 0;
    this.work.spend(STEPS_PER_LITERAL + characters / CHARACTERS_PER_STEP);
    if (value.kind === Kind.LIST) for (const item of value.values) this.embed(item, scope);
    if (value.kind === Kind.OBJECT) for (const field of value.fields) this.embed(field.value, scope);
    if (value.kind !== Kind.VARIABLE) return;
    const name = value.name.value;
    const coerced = this.variable(name, scope);
    if (coerced === undefined || (scope && name in this.enter(scope).sources)) return;
    this.values.coerced[name] = coerced;
    this.values.sources[name] ??= {
      signature: { name, type: this.declared.get(name)?.variable.type },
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
