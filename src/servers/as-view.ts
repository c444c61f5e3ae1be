// Apollo Server, and Mercurius for subscriptions, always execute their own schema. A document that is valid in a view
// runs the same there, except for introspection and for objects of hidden types. This file covers those two.

import {
  type DocumentNode,
  executeSync,
  type FieldNode,
  type GraphQLResolveInfo,
  GraphQLScalarType,
  type GraphQLSchema,
  getOperationAST,
  isAbstractType,
  Kind,
  type OperationDefinitionNode,
  print,
  visit,
} from 'graphql';
import type { Acceptance } from '../guard/types';
import { oncePer } from '../memo';
import { executedVariables } from '../schema/versions';
import { visibleTypeResolver } from '../schema/views/view-resolvers';

/** The field that stands in for `__schema` and `__type`. No client can select it, because no view has it. */
const STAND_IN = '__view';

/** Registered symbols, because the ESM and the CommonJS build may both work on one schema. */
const VIEW: unique symbol = Symbol.for('graphql-portcullis.view');
const ASKED: unique symbol = Symbol.for('graphql-portcullis.asked');

const viewOf = ({ operation }: GraphQLResolveInfo) => (operation as { [VIEW]?: GraphQLSchema })[VIEW];

/** Returns a document that gives on `schema` the result that the verdict's document gives on the caller's view. */
export function asView(schema: GraphQLSchema, verdict: Acceptance): Pick<Acceptance, 'document' | 'operation'> {
  if (verdict.schema === schema) return verdict;
  teachViews(schema);
  return rewritten(verdict.schema)(verdict.document);
}

const rewritten = oncePer((view: GraphQLSchema) =>
  oncePer((original: DocumentNode) => {
    const document = visit(original, {
      OperationDefinition: { leave: (node) => ({ ...node, [VIEW]: view }) },
      Field: {
        leave(node) {
          if (node.name.value !== '__schema' && node.name.value !== '__type') return undefined;
          const name = { kind: Kind.NAME, value: STAND_IN };
          return {
            ...node,
            alias: node.alias ?? node.name,
            name,
            arguments: [],
            selectionSet: undefined,
            [ASKED]: node,
          };
        },
      },
    });
    return { document, operation: getOperationAST(document) as OperationDefinitionNode };
  }),
);

/** Changes the schema in place, in ways that only a rewritten document notices. */
function teachViews(schema: GraphQLSchema): void {
  const fields = schema.getQueryType()?.getFields() as object;
  if (STAND_IN in fields) return;
  const type = new GraphQLScalarType({ name: 'Introspection' });
  Object.defineProperty(fields, STAND_IN, {
    value: { name: STAND_IN, type, args: [], extensions: {}, resolve: introspect },
  });
  for (const abstract of Object.values(schema.getTypeMap()).filter(isAbstractType))
    abstract.resolveType = visibleTypeResolver(schema, abstract, viewOf);
}

function introspect(_parent: unknown, _args: unknown, _context: unknown, info: GraphQLResolveInfo): unknown {
  const schema = viewOf(info);
  if (!schema) return null;
  const selections = info.fieldNodes.map((node) => ({ ...(node as { [ASKED]?: FieldNode })[ASKED], directives: [] }));
  const operation = {
    kind: Kind.OPERATION_DEFINITION,
    operation: 'query',
    // Introspection takes no other types, and the values of these are the same before and after coercion.
    variableDefinitions: info.operation.variableDefinitions?.filter(({ type }) =>
      /^(String|Boolean)!?$/.test(print(type)),
    ),
    selectionSet: { kind: Kind.SELECTION_SET, selections },
  } as OperationDefinitionNode;
  const document: DocumentNode = { kind: Kind.DOCUMENT, definitions: [operation, ...Object.values(info.fragments)] };
  const { data, errors } = executeSync({ schema, document, variableValues: executedVariables(info).coerced });
  if (errors) throw new Error(errors[0]?.message);
  return data?.[info.path.key];
}
