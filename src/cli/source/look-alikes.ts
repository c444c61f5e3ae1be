/** Tells messages, placeholders and other languages from operations, among strings that have no GraphQL tag. */
import { GraphQLError, parse } from 'graphql';
import type { SourceDocument } from './documents';
import { STRING_OR_COMMENT, startsWithDefinition } from './graphql-text';
import { outlineOf } from './read-module';
import type { Template } from './value';

const PLACEHOLDER = /^(?:(?:query|mutation|subscription) )?\{\w+\}$/;
const PLACEHOLDER_IN_SENTENCE = /^[^{]*\{[\w$]+\}(?!\s*(?:$|[$}]|(?:query|mutation|subscription|fragment)\b))/;
const VARIABLE_LIST = /\$\w+\s*:|\(\s*$|^\s*\w+\s+[\w$]+\(/;
const SELECTION_IN_HOLE = /(?:\)|^\s*fragment\s+\w+\s+on\s+\w+)\s*\$[\s$]*$/;

/** As in `'{term}'` or `'subscription {plan}'`. These parse, so only the schema can tell that they are no operations. */
export function isPlaceholder(template: Template): boolean {
  return PLACEHOLDER.test(outlineOf(template));
}

/** For a string that could not be parsed: whether it is plainly something else, such as `query failed (${code})`. */
export function isLookAlike({ template, isDynamic }: SourceDocument): boolean {
  const outline = outlineOf(template);
  if (!startsWithDefinition(outline)) return !isDynamic || failsBeforeFirstHole(template);
  const code = outline.replace(STRING_OR_COMMENT, '');
  if (VARIABLE_LIST.test(code)) return false;
  return code.includes('{') ? PLACEHOLDER_IN_SENTENCE.test(code) : !SELECTION_IN_HOLE.test(code);
}

function failsBeforeFirstHole({ parts }: Template): boolean {
  const start = parts.findIndex((part) => typeof part === 'string' && part.trim() !== '');
  const end = parts.findIndex((part, index) => index > start && typeof part !== 'string');
  if (end < 0) return true;
  // The last word is dropped, because the hole may complete it.
  const text = parts
    .slice(start, end)
    .join('')
    .replace(/[\w.-]*$/, '');
  try {
    parse(text, { noLocation: true });
    return false;
  } catch (cause) {
    return cause instanceof GraphQLError && (cause.positions?.[0] ?? 0) < text.length;
  }
}
