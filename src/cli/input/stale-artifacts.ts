import { createHash } from 'node:crypto';
import { type ExecutableDefinitionNode, isExecutableDefinitionNode, print, visit } from 'graphql';
import { remember } from '../../memo';
import { sourceHashOf } from '../clients/relay/artifact';
import type { CompilerOutput } from '../clients/relay/compiler-output';
import { firstFew, plural } from '../output/terminal';
import type { SourceDocument } from '../source/documents';
import type { Note } from './operation';

/** Names the Relay operations and fragments that were edited after the compiler last ran. */
export function notesOnStaleArtifacts(documents: readonly SourceDocument[], output: CompilerOutput): Note[] {
  // A file that the compiler skips may define the same name, so one matching definition is enough.
  const byArtifact = new Map<string, { name: string; hash: string; nodes: ExecutableDefinitionNode[] }>();
  for (const { template, versions } of documents) {
    if (template.marker !== 'tag') continue;
    for (const node of versions.flat().filter(isExecutableDefinitionNode)) {
      const name = node.name?.value;
      const artifact = name && output.readArtifactFile(name, template.file);
      const hash = artifact && sourceHashOf(artifact.code);
      if (hash) remember(byArtifact, artifact.path, () => ({ name, hash, nodes: [] })).nodes.push(node);
    }
  }
  const names = [...byArtifact.values()]
    .filter(({ hash, nodes }) => nodes.every((node) => differsFromHash(node, hash)))
    .map(({ name }) => name);
  if (names.length === 0) return [];
  const message = `The source of ${plural(names.length, 'Relay artifact')} has changed: ${firstFew(names)}. The old text was used. Run relay-compiler first.`;
  return [{ message }];
}

/**
 * Whether a definition differs from the one that an artifact was compiled from. The artifact's hash is the MD5 of the
 * printed definition, so white space and comments do not count. False where the compiler's text cannot be reproduced.
 */
function differsFromHash(definition: ExecutableDefinitionNode, hash: string): boolean {
  const text = printAsRelay(definition);
  // Compilers before version 13 used the application's own graphql-js.
  return text !== undefined && md5(text) !== hash && md5(print(definition)) !== hash;
}

function md5(text: string): string {
  return createHash('md5').update(text).digest('hex');
}

/** Relay prints as graphql-js 15.3 did, with no line breaks in a list and no spaces inside the braces of an object. */
function printAsRelay(definition: ExecutableDefinitionNode): string | undefined {
  let isCertain = true;
  visit(definition, {
    enter(node) {
      // Printers differ in how they write escapes, block strings and descriptions.
      if (node.kind === 'StringValue' && (node.block || /[^ -~]|["\\]/.test(node.value))) isCertain = false;
      if (node.kind === 'StringValue' && node.loc?.source.body.slice(node.loc.start, node.loc.end).includes('\\'))
        isCertain = false;
      if ('description' in node && node.description) isCertain = false;
    },
  });
  if (!isCertain) return undefined;
  const listOf = (items: readonly string[] = []): string => (items.length > 0 ? `(${items.join(', ')})` : '');
  const words = (...parts: readonly (string | undefined | readonly string[])[]): string =>
    parts.flat().filter(Boolean).join(' ');
  return visit<string>(definition, {
    Name: { leave: ({ value }) => value },
    Variable: { leave: ({ name }) => `$${name}` },
    IntValue: { leave: ({ value }) => (value === '-0' ? '0' : value) },
    FloatValue: { leave: ({ value }) => value },
    EnumValue: { leave: ({ value }) => value },
    BooleanValue: { leave: ({ value }) => String(value) },
    NullValue: { leave: () => 'null' },
    StringValue: { leave: ({ value }) => `"${value}"` },
    ListValue: { leave: ({ values }) => `[${values.join(', ')}]` },
    ObjectValue: { leave: ({ fields }) => `{${fields.join(', ')}}` },
    ObjectField: { leave: ({ name, value }) => `${name}: ${value}` },
    Argument: { leave: ({ name, value }) => `${name}: ${value}` },
    Directive: { leave: ({ name, arguments: args }) => `@${name}${listOf(args)}` },
    NamedType: { leave: ({ name }) => name },
    ListType: { leave: ({ type }) => `[${type}]` },
    NonNullType: { leave: ({ type }) => `${type}!` },
    VariableDefinition: {
      leave: ({ variable, type, defaultValue, directives }) =>
        words(`${variable}:`, type, defaultValue && `= ${defaultValue}`, directives),
    },
    SelectionSet: { leave: ({ selections }) => `{\n  ${selections.join('\n').replaceAll('\n', '\n  ')}\n}` },
    Field: {
      leave: ({ alias, name, arguments: args, directives, selectionSet }) =>
        words(alias && `${alias}:`, name + listOf(args), directives, selectionSet),
    },
    FragmentSpread: { leave: ({ name, directives }) => words(`...${name}`, directives) },
    InlineFragment: {
      leave: ({ typeCondition, directives, selectionSet }) =>
        words('...', typeCondition && `on ${typeCondition}`, directives, selectionSet),
    },
    FragmentDefinition: {
      leave: ({ name, typeCondition, directives, selectionSet }) =>
        words('fragment', name, 'on', typeCondition, directives, selectionSet),
    },
    OperationDefinition: {
      leave: ({ operation, name, variableDefinitions, directives, selectionSet }) =>
        words(operation, name + listOf(variableDefinitions), directives, selectionSet),
    },
  });
}
