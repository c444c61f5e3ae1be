import {
  type FieldNode,
  type GraphQLArgument,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLSchema,
  getNamedType,
  isInputObjectType,
  Kind,
  type ValueNode,
} from 'graphql';
import { MAX_NESTING } from '../document/limits';
import { isList } from '../inputs/accept';
import { argumentNode, type Scope, type Variables } from '../inputs/variables';
import { oncePer, remember } from '../memo';
import { FieldIndex, type MatchedSelection } from './field-index';

function inputObjectOf(type: GraphQLInputType): GraphQLInputObjectType | undefined {
  const named = getNamedType(type);
  return isInputObjectType(named) ? named : undefined;
}

const innerTypes = oncePer(
  (type: GraphQLInputObjectType): ReadonlyMap<string, GraphQLInputObjectType | undefined> =>
    new Map(Object.values(type.getFields()).map((field) => [field.name, inputObjectOf(field.type)])),
);

/**
 * Measures how deeply the client nests input objects in one request's arguments. `{ a: 1 }` has depth 1. Lists, the
 * schema's defaults and the contents of custom scalars add nothing. Each variable is measured once.
 */
export class InputDepths {
  private readonly known = new Map<unknown, number>();

  constructor(private readonly variables: Variables) {}

  of(argument: GraphQLArgument, field: FieldNode, scope: Scope | undefined): number {
    this.variables.work.spend(1 + (field.arguments?.length ?? 0));
    return this.ofLiteral(inputObjectOf(argument.type), argumentNode(field, argument.name), scope);
  }

  private ofLiteral(
    type: GraphQLInputObjectType | undefined,
    node: ValueNode | undefined,
    scope: Scope | undefined,
  ): number {
    this.variables.work.spend(1);
    if (!type || !node) return 0;
    if (node.kind === Kind.VARIABLE) return this.ofVariable(type, node.name.value, scope);
    let deepest = 0;
    if (node.kind === Kind.LIST)
      for (const item of node.values) deepest = Math.max(deepest, this.ofLiteral(type, item, scope));
    if (node.kind !== Kind.OBJECT) return deepest;
    for (const { name, value } of node.fields)
      deepest = Math.max(deepest, this.ofLiteral(innerTypes(type).get(name.value), value, scope));
    return 1 + deepest;
  }

  private ofVariable(type: GraphQLInputObjectType, name: string, scope: Scope | undefined): number {
    const source = this.variables.source(name, scope);
    if (!source) return 0;
    if ('value' in source) return remember(this.known, source.value, () => ofValue(type, source.value, MAX_NESTING));
    if (source.scope) return this.ofLiteral(type, source.node, source.scope);
    return remember(this.known, source.node, () => this.ofLiteral(type, source.node, undefined));
  }
}

/** `room` bounds the recursion, because the command-line tool measures variables that have not been checked. */
function ofValue(type: GraphQLInputObjectType | undefined, value: unknown, room: number): number {
  if (!type || typeof value !== 'object' || value === null || room === 0) return 0;
  let deepest = 0;
  if (isList(value)) {
    for (const item of value) deepest = Math.max(deepest, ofValue(type, item, room - 1));
    return deepest;
  }
  const inner = innerTypes(type);
  for (const name in value)
    deepest = Math.max(deepest, ofValue(inner.get(name), (value as Record<string, unknown>)[name], room - 1));
  return 1 + deepest;
}

type Selection = MatchedSelection<readonly GraphQLArgument[]>;

export interface ArgumentDepth {
  readonly selection: Selection;
  readonly coordinate: string;
  readonly argument: string;
  readonly depth: number;
}

/** An index of the fields that take input objects as arguments. */
export const inputObjectFields = oncePer(
  (schema: GraphQLSchema) =>
    new FieldIndex<readonly GraphQLArgument[]>(schema, (_coordinate, _type, field) => {
      const args = field.args.filter(({ type }) => inputObjectOf(type));
      return args.length > 0 ? args : undefined;
    }),
);

/**
 * All implementations of an interface declare an argument with the same type, so each argument is measured only for the
 * first implementation that has it.
 */
const distinctArguments = oncePer((matches: Selection['matches']) => [
  ...new Map(
    matches
      .toReversed()
      .flatMap(({ coordinate, value }) => value.map((argument) => [argument.name, { coordinate, argument }] as const)),
  ).values(),
]);

export function argumentDepths(selections: readonly Selection[], variables: Variables): ArgumentDepth[] {
  const depths = new InputDepths(variables);
  return selections.flatMap((selection) =>
    distinctArguments(selection.matches).map(({ coordinate, argument }) => ({
      selection,
      coordinate,
      argument: argument.name,
      depth: depths.of(argument, selection.node, selection.scope),
    })),
  );
}
