import { GraphQLError, type ValidationRule, validate } from 'graphql';
import type { DocumentFacts } from '../profile/document-facts';

export interface ValidationOptions {
  readonly maxErrors: number;
  readonly hideSuggestions?: boolean;
}

/**
 * Runs graphql-js's `validate` with rules from outside this package, and returns a thrown `GraphQLError` as an error.
 */
export function runValidationRules(
  { schema, document }: Pick<DocumentFacts, 'schema' | 'document'>,
  rules: readonly ValidationRule[],
  options: ValidationOptions,
): readonly GraphQLError[] {
  try {
    return validate(schema, document, rules, options);
  } catch (cause) {
    // Some rules refuse by throwing: GraphQL Armor's, and graphql 16's for a subscription whose root field has a
    // condition on a variable.
    if (!(cause instanceof GraphQLError)) throw cause;
    return [cause];
  }
}
