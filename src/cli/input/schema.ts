import {
  buildASTSchema,
  buildClientSchema,
  type DefinitionNode,
  type GraphQLSchema,
  type IntrospectionQuery,
  isExecutableDefinitionNode,
  isTypeDefinitionNode,
  isTypeExtensionNode,
  Kind,
  parse,
  Source,
  specifiedScalarTypes,
  visit,
} from 'graphql';
import { isRecord } from '../../options/expect';
import { Exclusions } from '../files/exclusions';
import { kindOf } from '../files/file-kinds';
import { findFiles } from '../files/find-files';
import { causeOf, jsonFault, readText } from '../files/text';
import { isBlank } from '../source/graphql-text';
import { outlineOf } from '../source/read-module';
import { type Note, placeOf, printPlace, problemOf } from './operation';
import { Project } from './project';

export const TYPE_DEFINITION = /^\s*(extend\s+)?(type|input|enum|interface|union|scalar)\s/m;

export function schemaFiles(patterns: readonly string[]): Set<string> {
  const exclusions = new Exclusions(patterns.filter((one) => one.startsWith('!')).map((one) => one.slice(1)));
  // A schema is often downloaded or generated, and then kept out of Git.
  const search = { accepts: (path: string) => kindOf(path) === 'graphql', exclusions, usesGitignore: false };
  const paths = new Set<string>();
  for (const pattern of patterns.filter((one) => !one.startsWith('!'))) {
    const files = findFiles(pattern, search);
    if (!files) throw new Error(`${pattern}: There is no schema file here.`);
    const hasOthers = files.some(({ isTest }) => !isTest);
    for (const { path, isTest } of files) if (!isTest || !hasOthers) paths.add(path);
  }
  return paths;
}

export async function loadSchema(patterns: readonly string[], notes: Note[] = []): Promise<GraphQLSchema> {
  const paths = schemaFiles(patterns);
  const empty: string[] = [];
  const code = new Project();
  const definitions: DefinitionNode[] = [];
  for (const path of paths) {
    try {
      if (kindOf(path) === 'code') {
        const before = definitions.length;
        for (const { template, problem, isDynamic, versions } of code.documentsIn(path)) {
          // With types missing from the schema, valid operations would be called invalid.
          if (problem && template.marker && TYPE_DEFINITION.test(outlineOf(template)))
            throw new Error(
              `The type definitions at line ${problem.line} cannot be read. ${isDynamic ? 'They are built at run time. Save the schema to a file.' : problem.problem}`,
            );
          for (const definition of versions.flat()) definitions.push(definition);
        }
        if (patterns.includes(path) && !definitions.slice(before).some((node) => !isExecutableDefinitionNode(node)))
          empty.push(path);
        continue;
      }
      const text = await readText(path);
      if (path.endsWith('.json') || /^\s*\{\s*"/.test(text)) {
        if (paths.size > 1) throw new Error('Introspection JSON cannot be combined with other schema files.');
        return fromIntrospection(text);
      }
      if (!isBlank(text))
        for (const definition of parse(new Source(text, path)).definitions) definitions.push(definition);
    } catch (cause) {
      const problem = problemOf(cause, path);
      throw new Error(`${printPlace(problem)}: ${problem.problem}`);
    }
  }
  try {
    // The schema is not validated, so that a subgraph or SDL with undeclared directives can be used as it is.
    const schema = buildASTSchema(
      { kind: Kind.DOCUMENT, definitions: merged(definitions) },
      { assumeValid: true, assumeValidSDL: true },
    );
    if (!schema.getQueryType() && !schema.getMutationType() && !schema.getSubscriptionType())
      throw new Error('It has no Query type.');
    notes.push(...empty.map((file) => ({ file, message: NO_SDL })));
    return schema;
  } catch (cause) {
    const reasons = [unknownTypes(definitions) ?? causeOf(cause), ...empty.map((file) => `${file}: ${NO_SDL}`)];
    throw new Error(`${patterns.join(', ')}: ${reasons.join(' ')}`);
  }
}

const NO_SDL = 'It has no type definitions in a gql tag. Print the schema to a file if code builds it.';

/** graphql-js names only the first, and without its place. */
function unknownTypes(definitions: readonly DefinitionNode[]): string | undefined {
  const defined = definitions.filter((node) => isTypeDefinitionNode(node) || isTypeExtensionNode(node));
  const known = new Set([...defined.map(({ name }) => name.value), ...specifiedScalarTypes.map(({ name }) => name)]);
  const found: string[] = [];
  for (const definition of definitions.filter((node) => !isExecutableDefinitionNode(node)))
    visit(definition, {
      NamedType(node) {
        const [name, place] = [node.name.value, placeOf(node)];
        if (!known.has(name) && !name.startsWith('__'))
          found.push(`"${name}"${place ? ` (${printPlace(place)})` : ''}`);
        known.add(name);
      },
    });
  return found.length > 0 ? `Unknown type${found.length > 1 ? 's' : ''}: ${found.join(', ')}.` : undefined;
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

/** Makes a type's first node its definition and the rest extensions. Several files may define `Query`, or only extend it. */
function merged(definitions: readonly DefinitionNode[]): DefinitionNode[] {
  const defined = new Set<string>();
  return definitions.map((node) => {
    if (!isTypeDefinitionNode(node) && !isTypeExtensionNode(node)) return node;
    const kind = node.kind.replace(/Definition|Extension/, defined.has(node.name.value) ? 'Extension' : 'Definition');
    defined.add(node.name.value);
    return { ...node, kind } as DefinitionNode;
  });
}
