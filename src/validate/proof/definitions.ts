// The specification's rule on documents (5.1), and the order of the whole proof.
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import { Merging } from './merging';
import { type Fragment, type Level, Proof, type References } from './proof';
import { conditionOf, doubtFragmentArguments, proveSelections } from './selections';
import { type TypeTable, tablesOf } from './tables';
import { proveDirectives } from './values';
import { declareVariables, type Operation, proveVariableUses } from './variables';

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
