import { createHash } from 'node:crypto';
import { type ExecutableDefinitionNode, print, visit } from 'graphql';

/**
 * Whether a definition differs from the one that an artifact was compiled from. The artifact's hash is the MD5 of the
 * printed definition, so white space and comments do not count. False where the compiler's text cannot be reproduced.
 */
export function differsFromHash(definition: ExecutableDefinitionNode, hash: string): boolean {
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
