// The set-up that "After: complexity" on the migration page replaces.
import type { ExecutionArgs } from 'graphql';
import { getComplexity } from 'graphql-query-complexity';

export function isAllowed({ schema, document: query, variableValues }: ExecutionArgs) {
  const complexity = getComplexity({
    schema,
    query,
    variables: variableValues ?? {},
    estimators: [
      ({ node, args, childComplexity }) => (node.selectionSet ? (args.first ?? 1) * (1 + childComplexity) : 0),
    ],
  });
  return complexity <= 100;
}
