// The specification's rules on operations (5.2).
import { type GraphQLObjectType, Kind, type OperationDefinitionNode, type SelectionSetNode } from 'graphql';
import { proveDirectives } from './directives';
import type { Level, Proof } from './proof';
import { proveSelections } from './selections';
import type { TypeTable } from './tables';
import { declareVariables, type Operation } from './variables';

const LOCATIONS = { query: 'QUERY', mutation: 'MUTATION', subscription: 'SUBSCRIPTION' } as const;

/** Limits the root selections that are read for all subscriptions together, because they may share fragments. */
const MAX_ROOT_SELECTIONS = 10_000;

export function proveOperationNames(proof: Proof, nodes: readonly OperationDefinitionNode[]): void {
  if (nodes.length < 2) return;
  const names = nodes.flatMap(({ name }) => name?.value ?? []);
  proof.require(names.length === nodes.length, 'lone anonymous operation');
  proof.require(new Set(names).size === names.length, 'unique operation names');
}

export function proveOperation(proof: Proof, node: OperationDefinitionNode, level: Level): Operation {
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
export function proveSubscriptions(proof: Proof, nodes: readonly OperationDefinitionNode[]): void {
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
