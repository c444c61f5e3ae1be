import {
  astFromValue,
  type ConstDirectiveNode,
  type ConstValueNode,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLSchema,
  getNullableType,
  isInputObjectType,
  isListType,
  valueFromASTUntyped,
} from 'graphql';
import { isRecord } from '../options/expect';

export type DirectiveArguments = Readonly<Record<string, unknown>>;

type Input = GraphQLArgument | GraphQLInputField;

interface WithDirectives {
  readonly directives?: readonly ConstDirectiveNode[] | undefined;
}

/** A part of a schema that can carry directives, such as a type, a field, an argument or the schema itself. */
export interface Annotated {
  readonly astNode?: WithDirectives | null | undefined;
  readonly extensionASTNodes?: readonly WithDirectives[] | undefined;
  readonly extensions?: Readonly<Record<string, unknown>> | undefined;
}

/**
 * Returns the arguments of each use of a directive on `element`. Reads both the SDL and `extensions.directives`, where
 * code-first schemas keep their directives.
 */
export function directiveUses(element: Annotated, names: readonly string[]): DirectiveArguments[] {
  const uses: DirectiveArguments[] = [];
  for (const node of [element.astNode, ...(element.extensionASTNodes ?? [])]) {
    for (const directive of node?.directives ?? []) {
      if (!names.includes(directive.name.value)) continue;
      const args = directive.arguments ?? [];
      uses.push(Object.fromEntries(args.map(({ name, value }) => [name.value, valueFromASTUntyped(value)])));
    }
  }
  // Code-first libraries write either [{ name, args }] or { name: args | args[] }.
  const coded = element.extensions?.directives;
  const found: unknown[] = Array.isArray(coded)
    ? coded.filter((use) => names.includes(use?.name)).map((use) => use.args ?? {})
    : names.flatMap((name) => (isRecord(coded) && Object.hasOwn(coded, name) ? coded[name] : []));
  for (const args of found) if (args !== undefined && args !== false) uses.push(isRecord(args) ? args : {});
  return uses;
}

/**
 * Completes a use of a directive as GraphQL would: defaults are filled in, and a single value for a list becomes a list.
 * An enum value stays its name, as in `directiveUses`.
 */
export function completeUse(schema: GraphQLSchema, name: string, use: DirectiveArguments): DirectiveArguments {
  return completeEntries(use, schema.getDirective(name)?.args ?? []);
}

function completeEntries(given: DirectiveArguments, inputs: readonly Input[]): DirectiveArguments {
  const entries = inputs.flatMap((input) => {
    const value = Object.hasOwn(given, input.name) ? given[input.name] : defaultOf(input);
    return value === undefined ? [] : [[input.name, completeValue(value, input.type)]];
  });
  return { ...given, ...Object.fromEntries(entries) };
}

function completeValue(value: unknown, declared: GraphQLInputType): unknown {
  const type = getNullableType(declared);
  if (isListType(type) && value !== null)
    return (Array.isArray(value) ? value : [value]).map((item) => completeValue(item, type.ofType));
  return isInputObjectType(type) && isRecord(value) ? completeEntries(value, Object.values(type.getFields())) : value;
}

function defaultOf(input: Input): unknown {
  // Only graphql 17 has `default`.
  const { literal = input.astNode?.defaultValue, value = input.defaultValue } =
    (input as { default?: { literal?: ConstValueNode; value?: unknown } }).default ?? {};
  const node = literal ?? (value === undefined ? undefined : astFromValue(value, input.type));
  return node ? valueFromASTUntyped(node) : undefined;
}

/**
 * Lists the names that a Federation directive can have in this schema: its plain name, its namespaced name, and any
 * `@link` alias.
 */
export function federationNames(schema: GraphQLSchema, name: string): string[] {
  const names = [name, `federation__${name}`];
  for (const link of directiveUses(schema, ['link'])) {
    if (typeof link.as === 'string')
      names.push(String(link.url).includes(`/${name}/`) ? link.as : `${link.as}__${name}`);
    // In a supergraph, `@listSize` is called `@cost__listSize` unless the supergraph imports the name.
    else if (name === 'listSize' && String(link.url).includes('/cost/')) names.push('cost__listSize');
    for (const item of [link.import].flat()) {
      if (isRecord(item) && item.name === `@${name}` && typeof item.as === 'string') names.push(item.as.slice(1));
    }
  }
  return names;
}

/** A `Symbol.for` key, so that an adapter from the ESM build can work with a guard from the CommonJS build. */
const SUPERGRAPH: unique symbol = Symbol.for('graphql-portcullis.supergraph');

/**
 * Attaches the supergraph's SDL to a gateway's schema. That schema has lost the subgraphs' directives, but they can
 * still be read from the supergraph.
 */
export function linkSupergraph(schema: GraphQLSchema, sdl: string): void {
  Object.defineProperty(schema, SUPERGRAPH, { value: sdl, configurable: true });
}

export function supergraphOf(schema: GraphQLSchema): string | undefined {
  return (schema as { [SUPERGRAPH]?: string })[SUPERGRAPH];
}
