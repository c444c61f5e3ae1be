// Where the executor of Yoga 5, and graphql-jit, differ from graphql 17's. On graphql 16 they agree.
import {
  type DocumentNode,
  type ExecutionArgs,
  type GraphQLInputObjectType,
  type GraphQLType,
  getNamedType,
  getOperationAST,
  isInputObjectType,
  Kind,
  typeFromAST,
  type ValueNode,
  valueFromASTUntyped,
} from 'graphql';
import { oncePer } from '../../memo';
import { isRecord } from '../../options/expect';
import { hasDefault, IS_17, takesArguments } from '../../schema/versions';

const hasFragmentArguments = oncePer(({ definitions }: DocumentNode) =>
  definitions.some((node) => node.kind === Kind.FRAGMENT_DEFINITION && takesArguments(node)),
);

/** The guard reads a fragment's own variables, but these executors look for them among the operation's. */
export function usesFragmentArguments(document: DocumentNode | undefined): boolean {
  return IS_17 && Array.isArray(document?.definitions) && hasFragmentArguments(document);
}

/**
 * Returns the request's variables. In the default of a variable, these executors leave out the defaults of input fields,
 * such as a page size. Where that matters, the variable's default is passed as its value.
 */
export function withDefaultsWritten(args: ExecutionArgs): ExecutionArgs['variableValues'] {
  const { schema, document, operationName, variableValues } = args;
  if (!IS_17 || !isRecord(variableValues ?? {}) || !Array.isArray(document?.definitions)) return variableValues;
  const written = (getOperationAST(document, operationName)?.variableDefinitions ?? []).flatMap(
    ({ variable: { name }, type, defaultValue }) =>
      defaultValue &&
      !Object.hasOwn(variableValues ?? {}, name.value) &&
      omitsDefault(defaultValue, typeFromAST(schema, type))
        ? [[name.value, valueFromASTUntyped(defaultValue)]]
        : [],
  );
  return written.length === 0 ? variableValues : { ...variableValues, ...Object.fromEntries(written) };
}

function omitsDefault(node: ValueNode, type: GraphQLType | undefined): boolean {
  const named = getNamedType(type);
  if (node.kind === Kind.LIST) return node.values.some((item) => omitsDefault(item, named));
  if (node.kind !== Kind.OBJECT || !isInputObjectType(named)) return false;
  const fields = named.getFields();
  return (
    node.fields.some(({ name, value }) => omitsDefault(value, fields[name.value]?.type)) ||
    withDefaults(named).some((field) => !node.fields.some(({ name }) => name.value === field))
  );
}

const withDefaults = oncePer((type: GraphQLInputObjectType) =>
  Object.values(type.getFields()).flatMap((field) => (hasDefault(field) ? field.name : [])),
);
