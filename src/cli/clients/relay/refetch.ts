import {
  type DirectiveNode,
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  parseType,
  type SelectionNode,
  TypeInfo,
  type VariableDefinitionNode,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { OPERATION_TYPES } from '../../../schema/versions';
import { argumentNode, argumentOf, directiveOf, fieldNode, nameNode, operationOf, selectionSet } from '../nodes';
import { argumentsOf, variableNode } from './fragment-arguments';

/** The query that Relay's compiler generates for a fragment with `@refetchable`. Undefined for any other fragment. */
export function refetchQueryOf(
  fragment: FragmentDefinitionNode,
  schema: GraphQLSchema | undefined,
): OperationDefinitionNode | undefined {
  const directive = directiveOf(fragment, 'refetchable');
  const queryName = argumentOf(directive, 'queryName');
  if (queryName?.kind !== Kind.STRING) return undefined;

  const variables = argumentsOf(fragment).flatMap(({ definition, isProvided }) => (isProvided ? [] : definition));
  const passed: DirectiveNode = {
    kind: Kind.DIRECTIVE,
    name: nameNode('arguments'),
    arguments: variables.map(({ variable }) => argumentNode(variable.name.value, variable)),
  };
  let selection: SelectionNode = { kind: Kind.FRAGMENT_SPREAD, name: fragment.name, directives: [passed] };
  const type = fragment.typeCondition.name.value;
  if (type === 'Viewer') selection = fieldNode('viewer', [selection]);
  else if (type !== (schema?.getQueryType()?.name ?? 'Query')) {
    const rootFields = schema?.getQueryType()?.getFields();
    const prefersFetch = argumentOf(directive, 'preferFetchable') !== undefined || !rootFields?.node;
    const root = (prefersFetch && rootFields?.[`fetch__${type}`]) || rootFields?.node;
    const id = argumentNode(root?.args[0]?.name ?? 'id', variableNode('id'));
    selection = { ...fieldNode(root?.name ?? 'node', [selection]), arguments: [id] };
    if (!variables.some(({ variable }) => variable.name.value === 'id')) variables.push(definitionOf('id', 'ID!'));
  }
  return {
    kind: Kind.OPERATION_DEFINITION,
    operation: OPERATION_TYPES[0],
    name: nameNode(queryName.value),
    variableDefinitions: variables,
    selectionSet: selectionSet([selection]),
    loc: directive?.loc,
  };
}

/** A refetch query also declares the variables that its fragments take from the original query. */
export function withInferredVariables(document: DocumentNode, schema: GraphQLSchema): DocumentNode {
  const operation = operationOf(document);
  const declared = operation.variableDefinitions ?? [];
  const types = new TypeInfo(schema);
  const inferred = new Map<string, string>();
  const visitor = visitWithTypeInfo(types, {
    VariableDefinition: () => false,
    Variable({ name }) {
      const type = types.getInputType()?.toString();
      // Of two uses, the stricter type suits both.
      if (type !== undefined && type.length > (inferred.get(name.value)?.length ?? 0)) inferred.set(name.value, type);
    },
  });
  visit(document, visitor);
  for (const { variable } of declared) inferred.delete(variable.name.value);
  const variableDefinitions = [...declared, ...[...inferred].map(([name, type]) => definitionOf(name, type))];
  return { ...document, definitions: [{ ...operation, variableDefinitions }, ...document.definitions.slice(1)] };
}

function definitionOf(name: string, type: string): VariableDefinitionNode {
  return { kind: Kind.VARIABLE_DEFINITION, variable: variableNode(name), type: parseType(type, { noLocation: true }) };
}
