import { getNamedType, getNullableType, isListType, Lexer, parse, Source } from 'graphql';

/** The measures by the plainest means: expand every fragment into a tree, and count. Not for introspection. */
export function naiveMeasure(schema, text, operationName) {
  const { definitions } = parse(text);
  const fragments = definitions.filter(({ kind }) => kind === 'FragmentDefinition');
  const operation = definitions.find(
    ({ kind, name }) => kind === 'OperationDefinition' && (!operationName || name.value === operationName),
  );
  let directives = [operation, ...(operation.variableDefinitions ?? [])].flatMap(
    (node) => node.directives ?? [],
  ).length;

  const expand = (set, parent) =>
    (set?.selections ?? []).flatMap((node) => {
      directives += node.directives?.length ?? 0;
      if (node.kind === 'Field') {
        const type = parent?.getFields?.()[node.name.value]?.type;
        const children = expand(node.selectionSet, getNamedType(type));
        return { name: node.name.value, alias: node.alias?.value, isList: isListType(getNullableType(type)), children };
      }
      const body = node.kind === 'InlineFragment' ? node : fragments.find(({ name }) => name.value === node.name.value);
      if (body !== node) directives += body.directives?.length ?? 0;
      return expand(body.selectionSet, body.typeCondition ? schema.getType(body.typeCondition.name.value) : parent);
    });
  const tree = expand(operation.selectionSet, schema.getRootType(operation.operation));

  const all = (fields) => fields.flatMap((field) => [field, ...all(field.children)]);
  const longest = (fields, weigh) =>
    Math.max(0, ...fields.map((field) => weigh(field) + longest(field.children, weigh)));
  const keysOf = (fields) => [...new Set(fields.map(({ alias, name }) => alias ?? name))];
  const repeats = (fields) =>
    Math.max(
      0,
      ...fields.map(({ name }) => fields.filter((other) => other.name === name).length),
      ...keysOf(fields).map((key) =>
        repeats(fields.filter(({ alias, name }) => (alias ?? name) === key).flatMap(({ children }) => children)),
      ),
    );
  let tokens = 0;
  for (const lexer = new Lexer(new Source(text)); lexer.advance().kind !== '<EOF>'; ) tokens++;

  const depth = longest(tree, () => 1);
  return {
    depth,
    fields: all(tree).length,
    complexity: all(tree).length * depth,
    aliases: all(tree).filter(({ alias }) => alias).length,
    rootFields: keysOf(tree).length,
    repeats: repeats(tree),
    listDepth: longest(tree, ({ isList }) => Number(isList)),
    directives,
    fragments: fragments.length,
    tokens,
  };
}
