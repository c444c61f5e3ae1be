// This file holds everything that differs between graphql 15, 16 and 17.
import * as graphql from 'graphql';
import {
  type ArgumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLArgument,
  type GraphQLError,
  type GraphQLInputField,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLScalarType,
  type GraphQLSchema,
  isInputType,
  Kind,
  type OperationTypeNode,
  typeFromAST,
  type ValueNode,
  type VariableDefinitionNode,
  valueFromAST,
  version,
  versionInfo,
} from 'graphql';

export const IS_17: boolean = versionInfo.major >= 17;

/** False before graphql 16.6, where only document rules work, and only as plain validation rules. */
export const IS_FULLY_SUPPORTED: boolean = IS_17 || (versionInfo.major === 16 && versionInfo.minor >= 6);

export function needsNewerGraphql(subject: string): string {
  return (
    `${subject} needs graphql 16.6 or later, and this is graphql ${version}. Upgrade it. Until then, document rules ` +
    'and presets work as plain validation rules.'
  );
}

export function assertFullySupported(subject: string): void {
  if (!IS_FULLY_SUPPORTED) throw new Error(needsNewerGraphql(subject));
}

/**
 * Reads an export that graphql 15 lacks. Importing the name, or writing `graphql.name`, would stop the whole ES module
 * or bundle from loading on 15.
 */
function newerExport<Name extends keyof typeof graphql>(name: Name): (typeof graphql)[Name] {
  return Reflect.get(graphql, name);
}

const getVariableValues = newerExport('getVariableValues');

export const OPERATION_TYPES = ['query', 'mutation', 'subscription'] as [
  OperationTypeNode.QUERY,
  OperationTypeNode.MUTATION,
  OperationTypeNode.SUBSCRIPTION,
];

/** Replaces `schema.getRootType`, which graphql 15 lacks. */
export function rootType(schema: GraphQLSchema, operation: `${OperationTypeNode}`): GraphQLObjectType | undefined {
  if (operation === 'query') return schema.getQueryType() ?? undefined;
  if (operation === 'mutation') return schema.getMutationType() ?? undefined;
  return operation === 'subscription' ? (schema.getSubscriptionType() ?? undefined) : undefined;
}

/** Before 16.15, graphql-js always computes its "Did you mean" suggestions, even if they are removed afterwards. */
export const CAN_HIDE_SUGGESTIONS: boolean = IS_17 || (versionInfo.major === 16 && versionInfo.minor >= 15);

/** Variable values in the form that graphql 17 uses. graphql 16 fills only `coerced`. */
export interface Values {
  readonly coerced: Record<string, unknown>;
  readonly sources: Record<string, unknown>;
}

export function noValues(): Values {
  return { coerced: Object.create(null), sources: Object.create(null) };
}

/** Coerces variables as the executor does and adds them to `into`. Returns the errors if coercion fails. */
export function coerceVariables(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
  inputs: Readonly<Record<string, unknown>>,
  into: Values,
  maxErrors: number,
  hideSuggestions = true,
): readonly GraphQLError[] | undefined {
  if (!IS_FULLY_SUPPORTED) return void addDefaults(schema, definitions, into);
  const result: { errors?: readonly GraphQLError[]; coerced?: object; variableValues?: Values } = getVariableValues(
    schema,
    definitions,
    inputs,
    { maxErrors, hideSuggestions },
  );
  Object.assign(into.coerced, result.coerced ?? result.variableValues?.coerced);
  Object.assign(into.sources, result.variableValues?.sources);
  return result.errors;
}

/**
 * Replaces `getVariableValues` before graphql 16.6. Only document rules run there, and they receive no variables, so
 * applying the defaults is enough.
 */
function addDefaults(schema: GraphQLSchema, definitions: readonly VariableDefinitionNode[], into: Values): void {
  for (const { variable, type: node, defaultValue } of definitions) {
    const type = typeFromAST(schema, node);
    const value = isInputType(type) ? valueFromAST(defaultValue, type) : undefined;
    if (value !== undefined) into.coerced[variable.name.value] = value;
  }
}

const argumentValues = newerExport('getArgumentValues') as unknown as (
  definition: { args: readonly unknown[] },
  node: FieldNode | FragmentSpreadNode,
  variables: unknown,
  fragmentVariables?: Values,
) => Record<string, unknown>;

/**
 * Returns the value that a resolver would receive for the argument, or undefined if there is none. An invalid value
 * also gives undefined, because the resolver would not run.
 */
export function coerceArgument(
  argument: Pick<GraphQLArgument, 'name' | 'type'>,
  node: FieldNode | FragmentSpreadNode,
  variables: Values,
  fragmentVariables: Values | undefined,
  literal?: ValueNode,
): unknown {
  try {
    // Avoid `getArgumentValues` of graphql 16 here: for an invalid literal, it prints the whole literal into an error.
    if (!IS_17 && literal) return valueFromAST(literal, argument.type, variables.coerced);
    if (!IS_FULLY_SUPPORTED) return writtenArgument(argument, node, variables);
    const values = argumentValues({ args: [argument] }, node, IS_17 ? variables : variables.coerced, fragmentVariables);
    return Object.hasOwn(values, argument.name) ? values[argument.name] : undefined;
  } catch {
    return undefined;
  }
}

/** Replaces `getArgumentValues` before graphql 16.6. */
function writtenArgument(
  { name, type, defaultValue }: Pick<GraphQLArgument, 'name' | 'type'> & { readonly defaultValue?: unknown },
  node: FieldNode | FragmentSpreadNode,
  { coerced }: Values,
): unknown {
  const value = (node as FieldNode).arguments?.find((argument) => argument.name.value === name)?.value;
  const isOmitted = !value || (value.kind === Kind.VARIABLE && !Object.hasOwn(coerced, value.name.value));
  return isOmitted ? defaultValue : valueFromAST(value, type, coerced);
}

/** Whether the fragment declares variables of its own. graphql 16 can parse them, but its executor ignores them. */
export function takesArguments(fragment: FragmentDefinitionNode): boolean {
  return IS_17 && (fragment.variableDefinitions?.length ?? 0) > 0;
}

export function spreadArguments(spread: FragmentSpreadNode): readonly ArgumentNode[] | undefined {
  return (spread as { arguments?: readonly ArgumentNode[] }).arguments;
}

/** Coerces the arguments of a fragment spread into the values of that fragment's own variables. */
export function coerceFragmentVariables(
  schema: GraphQLSchema,
  fragment: FragmentDefinitionNode,
  spread: FragmentSpreadNode,
  variables: Values,
  outer: Values | undefined,
): Values {
  const values = noValues();
  for (const definition of fragment.variableDefinitions ?? []) {
    const name = definition.variable.name.value;
    const type = typeFromAST(schema, definition.type);
    if (!isInputType(type)) continue;
    const signature = { name, type, default: definition.defaultValue && { literal: definition.defaultValue } };
    const given = spreadArguments(spread)?.find((argument) => argument.name.value === name);
    values.sources[name] = { signature, value: given?.value, fragmentVariableValues: outer };
    const value = coerceArgument(signature, spread, variables, outer);
    if (value !== undefined) values.coerced[name] = value;
  }
  return values;
}

export function hasDefault(input: GraphQLArgument | GraphQLInputField): boolean {
  return input.defaultValue !== undefined || (input as { default?: unknown }).default !== undefined;
}

const NO_ARGUMENTS: FieldNode = { kind: Kind.FIELD, name: { kind: Kind.NAME, value: '' } };

/**
 * Returns the default value as a resolver would receive it, or undefined if there is none. graphql 17 may store a
 * default as a literal, which has to be coerced first.
 */
export function coerceDefault(input: GraphQLArgument | GraphQLInputField): unknown {
  return hasDefault(input) ? coerceArgument(input, NO_ARGUMENTS, noValues(), undefined) : undefined;
}

export function coerceScalar(type: GraphQLScalarType, value: unknown): unknown {
  const { coerceInputValue } = type as { coerceInputValue?: (value: unknown) => unknown };
  return coerceInputValue ? coerceInputValue.call(type, value) : type.parseValue(value);
}

/**
 * Reads a resolver's `info.variableValues` on any version of graphql. Only 17 has `sources`, which hold the values as
 * the client sent them.
 */
export function executedVariables({
  variableValues,
  operation,
}: GraphQLResolveInfo): Pick<Values, 'coerced'> & Partial<Values> {
  const { sources } = variableValues as Partial<Values>;
  // Some executors use the form of graphql 16 even on 17. A client may name a variable `sources`, but cannot send a type.
  const isOf17 =
    IS_17 &&
    (operation.variableDefinitions?.some(({ variable }) => variable.name.value === 'sources')
      ? isInputType((sources?.sources as { signature?: { type?: unknown } } | undefined)?.signature?.type)
      : sources !== undefined);
  return isOf17 ? (variableValues as unknown as Values) : { coerced: variableValues };
}

/** graphql 17 has its own validation rules for `@defer` and `@stream`. */
export const VALIDATES_INCREMENTAL_DELIVERY: boolean = IS_17;

/**
 * Looks up graphql-js's validation rules by name. `names` is a list separated by whitespace, without the suffix `Rule`.
 * Rules that this version lacks are skipped.
 */
export function rulesNamed(names: string): ReadonlySet<unknown> {
  return new Set(names.match(/\w+/g)?.flatMap((name) => Reflect.get(graphql, `${name}Rule`) ?? []));
}

type ValidateLiteral = (node: ValueNode, type: GraphQLLeafType, onError: () => void) => void;

const validateInputLiteral = IS_17 ? (Reflect.get(graphql, 'validateInputLiteral') as ValidateLiteral) : undefined;

/** Whether validation accepts the literal as a value of the scalar or enum type. */
export function acceptsLiteral(type: GraphQLLeafType, node: ValueNode): boolean {
  let isAccepted = true;
  try {
    if (!validateInputLiteral) return type.parseLiteral(node, undefined) !== undefined;
    validateInputLiteral(node, type, () => {
      isAccepted = false;
    });
    return isAccepted;
  } catch {
    return false;
  }
}

/** Since 16.15 and 17.1, graphql-js stops checking whether fields can be merged after a fixed number of steps. */
export const BOUNDS_MERGING: boolean = IS_17 ? versionInfo.minor >= 1 : versionInfo.minor >= 15;

/** Before 16.7, graphql-js prints the arguments of both fields each time it compares two, even if they have none. */
export const MERGES_SLOWLY: boolean = !IS_17 && versionInfo.minor < 7;
