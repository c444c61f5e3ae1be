/** Patterns that recognise GraphQL among other text, without parsing it. */

export const OPERATION_HEADER: string = String.raw`(?:query|mutation|subscription)(?:\s+[\w$]+|\s+\$\{[^{}]*\}\w*)?\s*(?:\(\s*(?:\\n\s*)*[$#]|\{|@\w)`;
const HEADER = String.raw`(?:${OPERATION_HEADER}|fragment\s+\S+\s+on\s)`;
const NESTED_SELECTION = String.raw`\s*\{\s*(?:(?:\w+[\s:]+){0,9}?\w+\s*(?:\{\s*[\w.$]|\(\s*\w+\s*:)|\.\.\.\s*\w+\s*\}\s*fragment\s)`;
/** The code before the text of a request: `query: `, `USER_QUERY = `, `request(url, ` or `useQuery(`. */
const REQUEST_CODE = String.raw`(?:(?:\b|_)query["']?\s*[:=]|\b(?:query|useQuery)\(|\b(?:raw)?request\((?:[^,()]{1,80},)?)\s*`;
const LEADING = String.raw`^(?:[\s,]|#[^\n\r]*[\n\r])*`;

const STARTS_WITH_DEFINITION = new RegExp(LEADING + HEADER);
const STARTS_WITH_SELECTION = new RegExp(String.raw`${LEADING}\{\s*[\w.#]`);
const STARTS_WITH_NESTED_SELECTION = new RegExp(`^${NESTED_SELECTION}`);
const HOLDS_NESTED_SELECTION = new RegExp(`[\`'"]${NESTED_SELECTION}`);
const ENDS_WITH_REQUEST_CODE = new RegExp(`${REQUEST_CODE}$`, 'i');
const HOLDS_REQUEST = new RegExp(String.raw`${REQUEST_CODE}[\`'"]\s*\{`, 'i');
const HOLDS_DEFINITION = new RegExp(String.raw`(?:\b|\\n)${HEADER}`);
const HOLDS_MARKER =
  /(?<![\w/-])(?:gql|graphql)(?:\.experimental)?\s*(?:<[^`;]{0,200}>\s*)?(?:`|\(\s*(?:[`/]|['"]\s*\{))|#\s?graphql|\/\*+\s*graphql\s*\*\/|\bgql\(|graphql-tag|<(?:page-query|static-query|graphql|gql)[\s>]|\b(?:gql|graphql) as \w|kind["']?: ?["'](?:Operation|Fragment)Definition/i;

/** A GraphQL string, closed or not, or a comment. */
export const STRING_OR_COMMENT = /"""[\s\S]*?(?:(?<!\\)"""|$)|"(?:[^"\\\n\r]|\\.)*"?|#[^\n\r]*/g;

/** Whether text starts like `query Name {`, `mutation(` or `fragment Name on`. */
export function startsWithDefinition(text: string): boolean {
  return STARTS_WITH_DEFINITION.test(text);
}

/**
 * Also accepts the short form, where it has a nested selection or an argument, as in `{ me { name } }`, or where the
 * code before it sends a request, as in `query: '{ version }'`.
 */
export function looksLikeDocument(text: string, codeBefore = ''): boolean {
  if (startsWithDefinition(text) || STARTS_WITH_NESTED_SELECTION.test(text)) return true;
  return STARTS_WITH_SELECTION.test(text) && ENDS_WITH_REQUEST_CODE.test(codeBefore);
}

/** Accepts even `{ me }`. Placeholders in translations look the same, so this needs other evidence. */
export function startsLikeGraphQL(text: string): boolean {
  return startsWithDefinition(text) || STARTS_WITH_SELECTION.test(text);
}

export function holdsDefinition(text: string): boolean {
  return HOLDS_DEFINITION.test(text);
}

/** A quick test that spares most source files from being parsed. */
export function mayHoldGraphQL(code: string): boolean {
  return [HOLDS_MARKER, HOLDS_DEFINITION, HOLDS_NESTED_SELECTION, HOLDS_REQUEST].some((sign) => sign.test(code));
}

/** The names of the operations and refetch queries that a text seems to define. */
export function operationNamesIn(text: string): string[] {
  const names = text.matchAll(/\b(?:query|mutation|subscription)\s+(\w+)\s*[({@]|\bqueryName:\s*"(\w+)"/g);
  return [...names].map(([, name, refetchName]) => (name ?? refetchName) as string);
}

/** Whether text has nothing but white space and comments. */
export function isBlank(text: string): boolean {
  return text.replace(/#[^\n\r]*/g, '').trim() === '';
}

/** Replaces text with spaces and keeps its line breaks, so that everything after it keeps its position. */
export function blanked(text: string): string {
  return text.replace(/[^\n\r]+/g, (line) => ' '.repeat(line.length));
}
