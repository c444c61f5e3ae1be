import type { GraphQLError } from 'graphql';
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

/** A refusal must fit into 64 kB. The errors get this much, and the rest is left for what a server adds around them. */
const MAX_BYTES = 56_000;
const MAX_BYTES_OF_ONE = 16_000;

const encoder = new TextEncoder();

/**
 * Returns as many errors, from the start of the list, as fit into a refusal. The error at the index `essential` is
 * always kept.
 */
export function fitting(errors: readonly GraphQLError[], essential: number): GraphQLError[] {
  const sizes = errors.map(trimmedSize);
  let room = MAX_BYTES - (sizes[essential] ?? 0);
  return errors.filter((_, index) => {
    if (index === essential) return true;
    room -= sizes[index] as number;
    return room >= 0;
  });
}

/**
 * Returns the error's size in bytes, after cutting an oversized error's `extensions` down to `code` and `rule`. A
 * custom scalar or another library's rule may have put the client's whole value there.
 */
function trimmedSize(error: GraphQLError): number {
  const bytes = sizeOf(error);
  if (bytes <= MAX_BYTES_OF_ONE) return bytes;
  const { code, rule } = error.extensions;
  return sizeOf(Object.assign(error, { extensions: { code, rule } }));
}

function sizeOf(error: GraphQLError): number {
  try {
    const json = JSON.stringify(error);
    return 1 + (/[^ -~]/.test(json) ? encoder.encode(json).length : json.length);
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}
