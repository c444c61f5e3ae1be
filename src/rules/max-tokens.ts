import { ruleFactory } from './core/create-rule';
import { documentLimitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses documents with more than `limit` lexical tokens. A guard refuses such a document without parsing it. */
export const maxTokens = ruleFactory(
  'maxTokens',
  1,
  (limit: number): Rule =>
    documentLimitRule({
      name: 'maxTokens',
      code: 'MAX_TOKENS_LIMIT',
      noun: 'Token count',
      limit,
      unparsed: 'tokens',
      maxTokens: limit,
      read: (profile) => profile.tokens,
    }),
);
