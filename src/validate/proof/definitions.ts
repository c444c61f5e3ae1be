// The specification's rule on documents (5.1), and the order of the whole proof.
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type TypeNode,
  type VariableDefinitionNode,
} from 'graphql';
import { Merging } from './merging';
import { type Fragment, type Level, Proof, type References, type VariableUse } from './proof';
import { conditionOf, doubtFragmentArguments, proveSelections } from './selections';
import { type InputType, type Tables, type TypeTable, tablesOf } from './tables';
import { proveDirectives, proveValue } from './values';

/** The document is valid if the proof has no doubts, and merging has ended without a conflict. */
export function proveDocument(
  schema: GraphQLSchema,
  document: DocumentNode,
  readsScalars = true,
): { proof: Proof; merging: Merging } {
  const proof = new Proof(tablesOf(schema), readsScalars);
  const nodes: OperationDefinitionNode[] = [];
  const fragments: Fragment[] = [];
  for (const definition of document.definitions) {
    if (definition.kind === Kind.OPERATION_DEFINITION) nodes.push(definition);
    else if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments.push(declareFragment(proof, definition));
    else proof.doubt('executable definitions');
  }
  const roots = nodes.map(() => proof.newLevel());
  const operations = nodes.map((node, index) => proveOperation(proof, node, roots[index] as Level));
  for (const fragment of fragments) proveFragment(proof, fragment);
  proveOperationNames(proof, nodes);
  proveSubscriptions(proof, nodes);
  proveSpreads(proof, operations);
  proveVariableUses(proof, operations);

  const merging = new Merging(proof);
  for (const root of roots) merging.checkAlone(root);
  // In a valid document, the operations have already reached every fragment.
  for (const { level } of fragments) if (level.collectedIn === 0) merging.checkAlone(level);
  return { proof, merging };
}

// The specification's rules on operations (5.2).

const LOCATIONS = { query: 'QUERY', mutation: 'MUTATION', subscription: 'SUBSCRIPTION' } as const;

/** Limits the root selections that are read for all subscriptions together, because they may share fragments. */
const MAX_ROOT_SELECTIONS = 10_000;

function proveOperationNames(proof: Proof, nodes: readonly OperationDefinitionNode[]): void {
  if (nodes.length < 2) return;
  const names = nodes.flatMap(({ name }) => name?.value ?? []);
  proof.require(names.length === nodes.length, 'lone anonymous operation');
  proof.require(new Set(names).size === names.length, 'unique operation names');
}

function proveOperation(proof: Proof, node: OperationDefinitionNode, level: Level): Operation {
  const operation = { variables: declareVariables(proof, node.variableDefinitions), uses: [], spreads: [] };
  proof.current = operation;
  proveDirectives(proof, node.directives, LOCATIONS[node.operation]);
  const root = tableOf(proof, proof.tables.schema.getRootType(node.operation)) ?? proof.doubt('known root type');
  proveSelections(proof, node.selectionSet, root, level);
  return operation;
}

function tableOf({ tables }: Proof, type: GraphQLObjectType | null | undefined): TypeTable | undefined {
  return type ? tables.composite(type.name) : undefined;
}

/** Versions of graphql-js disagree about `@skip` and `@include` at a subscription's root, so graphql-js decides. */
function proveSubscriptions(proof: Proof, nodes: readonly OperationDefinitionNode[]): void {
  let room = MAX_ROOT_SELECTIONS;
  for (const { operation, selectionSet } of nodes) {
    const root = operation === 'subscription' && tableOf(proof, proof.tables.schema.getSubscriptionType());
    if (!root) continue;
    const keys = new Set<string>();
    const sets = new Set<SelectionSetNode>().add(selectionSet);
    for (const { selections } of sets) {
      room -= selections.length;
      proof.require(room >= 0, 'one subscription field');
      if (room < 0) return;
      for (const node of selections) {
        const isSkippable = node.directives?.some(({ name }) => name.value === 'skip' || name.value === 'include');
        proof.require(!isSkippable, 'unconditional subscription field');
        if (node.kind === Kind.FIELD) {
          proof.require(!node.name.value.startsWith('__'), 'no introspection in a subscription');
          keys.add((node.alias ?? node.name).value);
          continue;
        }
        const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : proof.fragments.get(node.name.value)?.node;
        const type = fragment?.typeCondition && proof.tables.composite(fragment.typeCondition.name.value);
        if (fragment && (!type || type.overlaps(root))) sets.add(fragment.selectionSet);
      }
    }
    proof.require(keys.size === 1, 'one subscription field');
  }
}

// The specification's rules on fragment definitions (5.5.1) and cycles (5.5.2.2).

/** Every fragment is declared before any is read, since a spread may come before its definition. */
function declareFragment(proof: Proof, node: FragmentDefinitionNode): Fragment {
  proof.require(!proof.fragments.has(node.name.value), 'unique fragment names');
  if (node.variableDefinitions?.length) doubtFragmentArguments(proof);
  const type = conditionOf(proof, node.typeCondition);
  const fragment = { node, type, level: proof.newLevel(), uses: [], spreads: [] };
  proof.fragments.set(node.name.value, fragment);
  return fragment;
}

function proveFragment(proof: Proof, fragment: Fragment): void {
  proof.current = fragment;
  proveDirectives(proof, fragment.node.directives, 'FRAGMENT_DEFINITION');
  proveSelections(proof, fragment.node.selectionSet, fragment.type, fragment.level);
}

/** Checks that every fragment is reachable from an operation, and that there are no fragment cycles. */
function proveSpreads(proof: Proof, operations: readonly References[]): void {
  const isFinished = new Map<Fragment, boolean>();
  const follow = ({ spreads }: References): void => {
    for (const fragment of spreads) {
      const state = isFinished.get(fragment);
      proof.require(state !== false, 'no fragment cycle');
      if (state !== undefined) continue;
      isFinished.set(fragment, false);
      follow(fragment);
      isFinished.set(fragment, true);
    }
  };
  for (const operation of operations) follow(operation);
  proof.require(isFinished.size === proof.fragments.size, 'used fragments');
}

// The specification's rules on variables (5.8).

/** Each operation reads the variable uses in its fragments again. graphql-js gives up at about this many. */
const MAX_SHARED_STEPS = 50_000;

interface Variable {
  readonly type: InputType | undefined;
  readonly hasValueByDefault: boolean;
  isUsed: boolean;
}

export interface Operation extends References {
  readonly variables: ReadonlyMap<string, Variable>;
}

function declareVariables(proof: Proof, nodes: readonly VariableDefinitionNode[] = []): Map<string, Variable> {
  const variables = new Map<string, Variable>();
  proof.current = undefined;
  for (const { variable, type: written, defaultValue, directives } of nodes) {
    const type = typeOf(proof.tables, written) ?? proof.doubt('input type of a variable');
    if (type && defaultValue) proveValue(proof, defaultValue, type, 'plain');
    proveDirectives(proof, directives, 'VARIABLE_DEFINITION');
    const hasValueByDefault = Boolean(defaultValue) && defaultValue?.kind !== Kind.NULL;
    variables.set(variable.name.value, { type, hasValueByDefault, isUsed: false });
  }
  proof.require(variables.size === nodes.length, 'unique variable names');
  return variables;
}

function typeOf(tables: Tables, node: TypeNode): InputType | undefined {
  if (node.kind === Kind.NAMED_TYPE) return tables.input(node.name.value);
  const inner = typeOf(tables, node.type);
  if (!inner) return undefined;
  return node.kind === Kind.LIST_TYPE
    ? { isNonNull: false, item: inner, object: undefined, leaf: undefined }
    : { isNonNull: true, item: inner.item, object: inner.object, leaf: inner.leaf };
}

function proveVariableUses(proof: Proof, operations: readonly Operation[]): void {
  let steps = 0;
  for (const operation of operations) {
    const { variables } = operation;
    const reached = new Set<References>().add(operation);
    for (const definition of reached) {
      if (definition !== operation) steps += 1 + definition.uses.length + definition.spreads.length;
      proof.require(steps <= MAX_SHARED_STEPS, 'few shared variable uses');
      if (steps > MAX_SHARED_STEPS) return;
      for (const fragment of definition.spreads) reached.add(fragment);
      for (const use of definition.uses) proveUse(proof, variables.get(use.name), use);
    }
    for (const { isUsed } of variables.values()) proof.require(isUsed, 'used variables');
  }
}

function proveUse(proof: Proof, variable: Variable | undefined, { type: expected, place }: VariableUse): void {
  proof.require(variable !== undefined, 'defined variables');
  if (variable) variable.isUsed = true;
  if (!variable?.type || !expected) return;
  const mayBeNullable = place !== 'oneOf' && (!expected.isNonNull || place === 'default' || variable.hasValueByDefault);
  proof.require(variable.type.isNonNull || mayBeNullable, 'non-null variable');
  proof.require(fits(variable.type, expected), 'variable type');
}

/** Ignores the outermost non-null. `proveUse` checks that, because a default value can make up for it. */
function fits(given: InputType, expected: InputType): boolean {
  if (!given.item || !expected.item) return given.object === expected.object && given.leaf === expected.leaf;
  return (given.item.isNonNull || !expected.item.isNonNull) && fits(given.item, expected.item);
}
