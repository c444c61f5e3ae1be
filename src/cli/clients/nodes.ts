import {
  type ArgumentNode,
  type DirectiveNode,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type NameNode,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
  type ValueNode,
  visit,
} from 'graphql';
import { standalone } from '../../document/standalone';

export const nameNode = (value: string): NameNode => ({ kind: Kind.NAME, value });

export const selectionSet = (selections: readonly SelectionNode[]): SelectionSetNode => ({
  kind: Kind.SELECTION_SET,
  selections,
});

export function fieldNode(name: string, selections?: readonly SelectionNode[]): FieldNode {
  return { kind: Kind.FIELD, name: nameNode(name), selectionSet: selections && selectionSet(selections) };
}

export function argumentNode(name: string, value: ValueNode): ArgumentNode {
  return { kind: Kind.ARGUMENT, name: nameNode(name), value };
}

export const TYPENAME: FieldNode = fieldNode('__typename');

/** Whether a selection is the named field, without an alias. */
export function isField(selection: SelectionNode, name: string): selection is FieldNode {
  return selection.kind === Kind.FIELD && selection.name.value === name && !selection.alias;
}

export function directiveOf(node: object, ...names: string[]): DirectiveNode | undefined {
  const { directives } = node as { directives?: readonly DirectiveNode[] };
  return directives?.find(({ name }) => names.includes(name.value));
}

export function argumentOf(
  node: { readonly arguments?: readonly ArgumentNode[] | undefined } | undefined,
  name: string,
): ValueNode | undefined {
  return node?.arguments?.find((argument) => argument.name.value === name)?.value;
}

export function operationOf(document: DocumentNode): OperationDefinitionNode {
  return document.definitions[0] as OperationDefinitionNode;
}

export function fragmentsOf({ definitions }: DocumentNode): Map<string, FragmentDefinitionNode> {
  const fragments = definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  return new Map(fragments.map((node) => [node.name.value, node]));
}

/** Drops the fragments and variables that the operation no longer uses. */
export function withoutUnused(document: DocumentNode): DocumentNode {
  const fragments = fragmentsOf(document);
  const operation = operationOf(document);
  const trimmed = standalone(operation, (name) => fragments.get(name));
  const used = new Set<string>();
  visit(trimmed, { VariableDefinition: () => false, Variable: ({ name }) => void used.add(name.value) });
  const variableDefinitions = operation.variableDefinitions?.filter(({ variable }) => used.has(variable.name.value));
  return { ...trimmed, definitions: [{ ...operation, variableDefinitions }, ...trimmed.definitions.slice(1)] };
}
