// Where Yoga's executor and Envelop's plugins would run a request differently from how the guard reads it.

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
  visit,
} from 'graphql';
import type { Violation } from '../../errors/violation';
import { oncePer } from '../../memo';
import { isRecord } from '../../options/expect';
import { badRequest } from '../../rules/core/violations';
import { hasDefault, IS_17, takesArguments } from '../../schema/versions';

const RESERVED = '__responseCacheTypeName';

/** Says why a document cannot be run as it was checked, if so. */
export const objectionTo = oncePer((document: DocumentNode): { onYoga?: Violation; anywhere?: Violation } => {
  const text = document.loc?.source.body;
  let misusesAlias = false;
  // The response cache adds each object's id to the selections, and removes it again only if this key holds a string.
  if (text === undefined || text.includes(RESERVED))
    visit(document, {
      Field({ alias, name }) {
        misusesAlias ||= alias?.value === RESERVED && name.value !== '__typename';
      },
    });
  if (misusesAlias) return { anywhere: badRequest(`The alias "${RESERVED}" is reserved. Choose another.`) };
  // The guard reads a fragment's own variables, but Yoga looks for them among the operation's.
  if (!document.definitions.some((node) => node.kind === Kind.FRAGMENT_DEFINITION && takesArguments(node))) return {};
  return { onYoga: badRequest("Yoga's executor ignores the arguments of fragments. Use the operation's variables.") };
});

/**
 * Returns the request's variables. In the default of a variable, Yoga 5 and graphql-jit on graphql 17 leave out the defaults of input fields,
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

/**
 * The response cache takes a plain `__typename` to be in the result. If a directive leaves it out, the cache does not
 * remove the id that it has added. With an alias the field means the same, but the cache no longer counts on it.
 */
export const withTypeNamesAliased = oncePer((document: DocumentNode): DocumentNode => {
  const text = document.loc?.source.body;
  if (text !== undefined && !/__typename[\s,\ufeff]*[@#]/.test(text)) return document;
  return visit(document, {
    Field: (node) =>
      node.name.value === '__typename' && !node.alias && node.directives?.length
        ? { ...node, alias: node.name }
        : undefined,
  });
});
