import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { schema as github } from '@octokit/graphql-schema';
import {
  buildClientSchema,
  buildSchema,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isRequiredInputField,
  parse,
  print,
  separateOperations,
  typeFromAST,
  validate,
} from 'graphql';
import { presets } from '../dist/index.mjs';

const SCALARS = { Int: 20, Float: 1.5, Boolean: true };

function sample(type) {
  const nullable = getNullableType(type);
  if (isListType(nullable)) return [sample(nullable.ofType)];
  if (isEnumType(nullable)) return nullable.getValues()[0].name;
  if (!isInputObjectType(nullable)) return SCALARS[nullable.name] ?? 'text';
  return Object.fromEntries(
    Object.values(nullable.getFields())
      .filter(isRequiredInputField)
      .map((field) => [field.name, sample(field.type)]),
  );
}

/** The corpora hold no variables, so each declared one gets a value of its type. */
function corpusOf(name, schema, texts) {
  const operations = texts.map((text) => {
    // The round trip through JSON gives one flat string, as a server would receive.
    const query = JSON.parse(JSON.stringify(text));
    const document = parse(query);
    const { variableDefinitions = [], operation } = document.definitions.find(
      ({ kind }) => kind === 'OperationDefinition',
    );
    const variables = JSON.stringify(
      Object.fromEntries(
        variableDefinitions.map(({ variable, type }) => [variable.name.value, sample(typeFromAST(schema, type))]),
      ),
    );
    return { query, document, type: operation, variables: JSON.parse(variables) };
  });
  // The guard's suites time only accepted operations, and the preset refuses some in the coral corpus.
  const limits = presets.recommended();
  const accepted = operations.filter(({ document }) => validate(schema, document, limits).length === 0);
  return { name, schema, operations: accepted, allOperations: operations };
}

/** Loads this project's operations on GitHub's schema, and real applications' corpora if PORTCULLIS_SHARED is set. */
export function loadCorpora(only) {
  const shared = process.env.PORTCULLIS_SHARED;
  const loaders = {
    builtin() {
      const documents = separateOperations(parse(readFileSync(new URL('operations.graphql', import.meta.url), 'utf8')));
      return corpusOf(
        'builtin',
        buildClientSchema(github.json, { assumeValid: true }),
        Object.values(documents).map(print),
      );
    },
  };
  for (const name of shared ? ['github', 'saleor', 'coral', 'evergreen', 'hydrogen'] : []) {
    const read = (file) => readFileSync(join(shared, 'corpus', name, file), 'utf8');
    loaders[name] = () =>
      corpusOf(
        name,
        buildSchema(read('schema.graphql'), { assumeValid: true }),
        JSON.parse(read('operations.json')).map(({ query }) => query),
      );
  }
  return (only ? [only] : Object.keys(loaders)).map((name) => loaders[name]());
}

/**
 * Returns a new document object like the parser's, so that caches miss. The nodes are shared with the original, which
 * is fair because no contender caches by node.
 */
export function unseen(document) {
  const { kind, definitions, loc, tokenCount } = document;
  return Object.defineProperty({ kind, definitions, loc }, 'tokenCount', { value: tokenCount });
}
