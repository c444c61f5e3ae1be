import { SUGGESTION_AT_END } from './sanitize';

/** An error quotes at most this many characters of what the client sent. */
const MAX_QUOTED = 200;
const HEAD = 70;
const MAX_MESSAGE = 2000;

/**
 * Finds the names in graphql-js's message about conflicting fields. That is the only standard message whose own wording
 * is long, and these names are the only part of it that comes from the client.
 */
const NAMES_IN_CONFLICT = /(?<=^Fields |subfields |because |" and )"\w+"/g;

/** Shortens a name for use in a message. Clients choose names such as aliases, and can make them very long. */
export function clip(name: string): string {
  return withoutMiddle(name, 100, 100);
}

/**
 * Shortens a message from graphql-js, which quotes names and values in full. The middle is cut out, because the start
 * and the end say what is wrong.
 */
export function shortenStandard(message: string): string {
  if (message.length <= MAX_QUOTED) return message;
  if (message.startsWith('Fields "') && message.length <= MAX_MESSAGE) {
    if ((message.match(NAMES_IN_CONFLICT) ?? []).join('').length <= MAX_QUOTED) return message;
  }
  // Keep a "Did you mean" hint intact, so that `withoutSuggestions` can still find and remove it.
  const suggestion = SUGGESTION_AT_END.exec(message.slice(-MAX_MESSAGE / 2))?.[0] ?? '';
  return withoutMiddle(message.slice(0, message.length - suggestion.length), MAX_QUOTED, HEAD) + suggestion;
}

/**
 * Shortens a message that a rule or the application wrote. The client's text cannot be identified in such a message,
 * except as an overlong word, so only those words and very long messages are cut.
 */
export function shortenOwn(message: string): string {
  if (message.length <= MAX_QUOTED) return message;
  return withoutMiddle(message, MAX_MESSAGE, MAX_MESSAGE / 2).replace(/\S+/g, (word) =>
    withoutMiddle(word, MAX_QUOTED, HEAD),
  );
}

/**
 * Uses `join` because it copies the characters. A slice would keep the whole original text in memory for as long as the
 * error is cached.
 */
function withoutMiddle(text: string, length: number, head: number): string {
  if (text.length <= length) return text;
  const start = text.slice(0, head).replace(/[\uD800-\uDBFF]$/, '');
  const end = text.slice(text.length - (length - head)).replace(/^[\uDC00-\uDFFF]/, '');
  return [start, '…', end].join('');
}
