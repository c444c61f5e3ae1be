// The specification's rules on variables (5.8).
import { Kind, type TypeNode, type VariableDefinitionNode } from 'graphql';
import type { Proof, References, VariableUse } from './proof';
import type { InputType, Tables } from './tables';
import { proveDirectives, proveValue } from './values';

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

export function declareVariables(proof: Proof, nodes: readonly VariableDefinitionNode[] = []): Map<string, Variable> {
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

export function proveVariableUses(proof: Proof, operations: readonly Operation[]): void {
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
