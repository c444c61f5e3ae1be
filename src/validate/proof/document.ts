// The specification's rule on documents (5.1), and the order of the whole proof.
import { type DocumentNode, type GraphQLSchema, Kind, type OperationDefinitionNode } from 'graphql';
import { declareFragment, proveFragment, proveSpreads } from './fragments';
import { Merging } from './merging';
import { proveOperation, proveOperationNames, proveSubscriptions } from './operations';
import { type Fragment, type Level, Proof } from './proof';
import { tablesOf } from './tables';
import { proveVariableUses } from './variables';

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
