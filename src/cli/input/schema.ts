import {
  buildASTSchema,
  buildClientSchema,
  type DefinitionNode,
  GraphQLError,
  type GraphQLSchema,
  type IntrospectionQuery,
  isTypeDefinitionNode,
  isTypeExtensionNode,
  Kind,
  parse,
  Source,
} from 'graphql';
import { isRecord } from '../../options/expect';
import { findFiles } from './files';
import { placeIn, printPlace } from './place';
import { causeOf, jsonFault, readText } from './text';

export async function loadSchema(patterns: readonly string[] | undefined): Promise<GraphQLSchema> {
  if (!patterns) throw new Error('Name the schema with --schema.');
  const paths = new Set<string>();
  for (const pattern of patterns) {
    const files = await findFiles(pattern, ['graphql', 'graphqls', 'gql']);
    if (files.length === 0) throw new Error(`${pattern}: There is no schema file here.`);
    for (const { path } of files) paths.add(path);
  }
  const definitions: DefinitionNode[] = [];
  for (const path of paths) {
    try {
      const text = await readText(path);
      if (path.endsWith('.json') || /^\s*\{\s*"/.test(text)) {
        if (paths.size > 1) throw new Error('Introspection JSON cannot be combined with other schema files.');
        return fromIntrospection(text);
      }
      if (!isBlank(text))
        for (const definition of parse(new Source(text, path)).definitions) definitions.push(definition);
    } catch (cause) {
      const at =
        cause instanceof GraphQLError &&
        cause.source &&
        cause.locations?.[0] &&
        placeIn(cause.source, cause.locations[0]);
      throw new Error(`${printPlace(at || { file: path })}: ${causeOf(cause)}`);
    }
  }
  try {
    // Validity is the server's business; a subgraph, or SDL with undeclared directives, can be measured against all the same.
    const schema = buildASTSchema(
      { kind: Kind.DOCUMENT, definitions: merged(definitions) },
      { assumeValid: true, assumeValidSDL: true },
    );
    if (!schema.getQueryType() && !schema.getMutationType() && !schema.getSubscriptionType())
      throw new Error('It has no Query type.');
    return schema;
  } catch (cause) {
    throw new Error(`${patterns.join(', ')}: ${causeOf(cause)}`);
  }
}

/** Nothing but white space and comments. */
export function isBlank(text: string): boolean {
  return text.replace(/#[^\n\r]*/g, '').trim() === '';
}

function fromIntrospection(text: string): GraphQLSchema {
  let value: unknown;
  try {
    value = JSON.parse(text.trim());
  } catch (cause) {
    throw new Error(jsonFault(cause, text));
  }
  const result = isRecord(value) && isRecord(value.data) ? value.data : value;
  if (!isRecord(result) || !isRecord(result.__schema))
    throw new Error('It has no "__schema", so it is no introspection result.');
  return buildClientSchema(result as unknown as IntrospectionQuery, { assumeValid: true });
}

/** One definition for each type and extensions for the rest: files may each define `Query`, and a subgraph only extend it. */
function merged(definitions: readonly DefinitionNode[]): DefinitionNode[] {
  const defined = new Set<string>();
  return definitions.map((node) => {
    if (!isTypeDefinitionNode(node) && !isTypeExtensionNode(node)) return node;
    const kind = node.kind.replace(/Definition|Extension/, defined.has(node.name.value) ? 'Extension' : 'Definition');
    defined.add(node.name.value);
    return { ...node, kind } as DefinitionNode;
  });
}
