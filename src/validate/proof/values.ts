// The specification's rules on arguments (5.4) and values (5.6).
import {
  type ArgumentNode,
  type DirectiveNode,
  type GraphQLLeafType,
  isEnumType,
  Kind,
  type ObjectFieldNode,
  type ValueNode,
} from 'graphql';
import { oncePer } from '../../memo';
import { isBuiltInScalar } from '../../schema/types';
import { acceptsLiteral, VALIDATES_INCREMENTAL_DELIVERY } from '../../schema/versions';
import type { Proof, VariableUse } from './proof';
import { type InputType, inputFieldsOf, type Slots } from './tables';

type Entry = ArgumentNode | ObjectFieldNode;

const BUILT_IN_KINDS: Readonly<Record<string, readonly string[]>> = {
  Int: [Kind.INT],
  Float: [Kind.INT, Kind.FLOAT],
  String: [Kind.STRING],
  Boolean: [Kind.BOOLEAN],
  ID: [Kind.STRING, Kind.INT],
};

const kindsOf = oncePer((leaf: GraphQLLeafType) => (isBuiltInScalar(leaf) && BUILT_IN_KINDS[leaf.name]) || null);

/** Arguments, or the fields of an object literal. */
export function proveEntries(proof: Proof, entries: readonly Entry[] | undefined, slots: Slots, isOneOf = false): void {
  let required = 0;
  if (entries !== undefined && entries.length > 0) {
    proof.require(hasUniqueNames(entries), 'unique inputs');
    for (const { name, value } of entries) {
      const slot = slots.byName.get(name.value) ?? proof.doubt('known input');
      if (!slot) continue;
      if (slot.isRequired) required++;
      if (isOneOf) proof.require(value.kind !== Kind.NULL, 'non-null field of a oneOf');
      proveValue(proof, value, slot.type, isOneOf ? 'oneOf' : slot.isRequired ? 'plain' : 'default');
    }
  }
  proof.require(required >= slots.required, 'required inputs');
}

export function hasUniqueNames(entries: readonly Entry[]): boolean {
  if (entries.length > 4) return new Set(entries.map(({ name }) => name.value)).size === entries.length;
  for (let index = 1; index < entries.length; index++)
    for (let other = 0; other < index; other++)
      if (entries[index]?.name.value === entries[other]?.name.value) return false;
  return true;
}

export function proveValue(proof: Proof, node: ValueNode, type: InputType, place: VariableUse['place']): void {
  if (node.kind === Kind.VARIABLE) {
    use(proof, { name: node.name.value, type, place });
  } else if (node.kind === Kind.NULL) {
    proof.require(!type.isNonNull, 'no null for a non-null type');
  } else if (type.item) {
    // A single value is treated as a list of one item.
    if (node.kind !== Kind.LIST) proveValue(proof, node, type.item, 'plain');
    else for (const item of node.values) proveValue(proof, item, type.item, 'plain');
  } else if (type.leaf) {
    proveLeaf(proof, node, type, type.leaf);
  } else if (type.object && node.kind === Kind.OBJECT) {
    const isOneOf = type.object.isOneOf === true;
    if (isOneOf) proof.require(node.fields.length === 1, 'one field of a oneOf');
    proveEntries(proof, node.fields, inputFieldsOf(type.object), isOneOf);
  } else {
    proof.doubt('object for an input object');
  }
}

function use(proof: Proof, variable: VariableUse): void {
  if (proof.current) proof.current.uses.push(variable);
  else proof.doubt('constant value');
}

/**
 * graphql-js is slow to build an error message. So literals that it would refuse are detected first, and
 * `acceptsLiteral` is not called once the proof has a doubt.
 */
function proveLeaf(proof: Proof, node: ValueNode, type: InputType, leaf: GraphQLLeafType): void {
  const kinds = kindsOf(leaf);
  if (kinds) proof.require(kinds.includes(node.kind), 'literal of a built-in scalar');
  else if (isEnumType(leaf)) proof.require(node.kind === Kind.ENUM && Boolean(leaf.getValue(node.value)), 'enum value');
  else if (node.kind === Kind.LIST || node.kind === Kind.OBJECT) inScalar(proof, node, { ...type, isNonNull: false });
  if (!proof.readsScalars && !kinds && !isEnumType(leaf)) proof.hasUnreadScalars = true;
  else if (proof.doubts.size === 0) proof.require(acceptsLiteral(leaf, node), 'accepted literal');
}

/**
 * Checks the inside of a custom scalar's literal. In graphql 16, a variable in a list there must have the scalar's own
 * type, and a variable in an object may have any type.
 */
function inScalar(proof: Proof, node: ValueNode, type: InputType | undefined): void {
  if (node.kind === Kind.VARIABLE) {
    use(proof, { name: node.name.value, type, place: 'plain' });
  } else if (node.kind === Kind.LIST) {
    for (const item of node.values) inScalar(proof, item, type);
  } else if (node.kind === Kind.OBJECT) {
    proof.require(hasUniqueNames(node.fields), 'unique inputs');
    for (const { value } of node.fields) inScalar(proof, value, undefined);
  }
}

// The specification's rules on directives (5.7).

export function proveDirectives(proof: Proof, nodes: readonly DirectiveNode[] | undefined, location: string): void {
  if (nodes === undefined || nodes.length === 0) return;
  const seen = nodes.length > 1 ? new Set<string>() : undefined;
  for (const node of nodes) {
    const name = node.name.value;
    if (VALIDATES_INCREMENTAL_DELIVERY && (name === 'defer' || name === 'stream')) {
      proof.doubt('no incremental delivery');
      proof.changesMerging ||= name === 'stream';
    }
    const directive = proof.tables.directive(name) ?? proof.doubt('known directive');
    if (!directive) continue;
    proof.require(directive.locations.includes(location), 'directive location');
    proof.require(directive.isRepeatable || !seen?.has(name), 'unique directives');
    seen?.add(name);
    proveEntries(proof, node.arguments, directive.arguments);
  }
}
