// The specification's rules on fields (5.3) and spreads (5.5.2), except for merging and cycles.
import { type FieldNode, type FragmentSpreadNode, Kind, type NamedTypeNode, type SelectionSetNode } from 'graphql';
import { spreadArguments } from '../../schema/versions';
import type { Level, Proof } from './proof';
import type { TypeTable } from './tables';
import { proveDirectives, proveEntries } from './values';

/** Adds the selections to `level`. `parent` is undefined only after a doubt. */
export function proveSelections(
  proof: Proof,
  { selections }: SelectionSetNode,
  parent: TypeTable | undefined,
  level: Level,
  nesting = 0,
): void {
  if (nesting > proof.inlineNesting) proof.inlineNesting = nesting;
  proof.require(selections.length > 0, 'no empty selections');
  for (const node of selections) {
    if (node.kind === Kind.FIELD) {
      proveField(proof, node, parent, level);
    } else if (node.kind === Kind.FRAGMENT_SPREAD) {
      proveSpread(proof, node, parent, level);
    } else {
      const type = node.typeCondition ? conditionOf(proof, node.typeCondition) : parent;
      provePossible(proof, parent, type);
      proveDirectives(proof, node.directives, 'INLINE_FRAGMENT');
      proveSelections(proof, node.selectionSet, type, level, nesting + 1);
    }
  }
}

export function conditionOf(proof: Proof, { name }: NamedTypeNode): TypeTable | undefined {
  return proof.tables.composite(name.value) ?? proof.doubt('composite type condition');
}

function proveField(proof: Proof, node: FieldNode, parent: TypeTable | undefined, level: Level): void {
  const { selectionSet } = node;
  const field = parent && (parent.field(node.name.value) ?? proof.doubt('known field'));
  if (field) {
    if (field.below) proof.require(Boolean(selectionSet), 'selections on a composite');
    else proof.require(!selectionSet, 'no selections on a leaf');
    if (field.isIntrospection) proof.hasIntrospection = true;
    proveEntries(proof, node.arguments, field.arguments);
  }
  proveDirectives(proof, node.directives, 'FIELD');
  let below: Level | undefined;
  if (selectionSet) {
    below = proof.newLevel();
    proveSelections(proof, selectionSet, field?.below, below);
  }
  proof.fieldCount++;
  level.fields.push({ key: (node.alias ?? node.name).value, node, parent, field, below });
}

function proveSpread(proof: Proof, node: FragmentSpreadNode, parent: TypeTable | undefined, level: Level): void {
  if (spreadArguments(node)?.length) doubtFragmentArguments(proof);
  proveDirectives(proof, node.directives, 'FRAGMENT_SPREAD');
  const fragment = proof.fragments.get(node.name.value) ?? proof.doubt('known fragment');
  if (!fragment) return;
  provePossible(proof, parent, fragment.type);
  proof.current?.spreads.push(fragment);
  level.spreads ??= [];
  level.spreads.push(fragment);
}

export function doubtFragmentArguments(proof: Proof): void {
  proof.doubt('no fragment arguments');
  proof.changesMerging = true;
}

function provePossible(proof: Proof, parent: TypeTable | undefined, type: TypeTable | undefined): void {
  if (parent && type) proof.require(parent.overlaps(type), 'possible spread');
}
