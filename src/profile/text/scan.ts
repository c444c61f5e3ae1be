import { CLOSE, CLOSE_ARGUMENTS, COMMENT, endOfToken, IGNORED, kindOf, OPEN, OPEN_ARGUMENTS, WORD } from './tokens';

export interface Scan {
  /** As graphql-js counts them: without comments, commas and white space. */
  readonly tokens: number;
  readonly comments: number;
  /** The deepest nesting of selections, or of values and types. */
  readonly nesting: number;
}

/**
 * Measures text without allocating, to decide whether it is safe to parse. The parser recurses, and keeps an object for
 * every token and comment. The counts are exact unless the text has a lexical error, and the parser refuses such text.
 */
export function scan(text: string): Scan {
  let tokens = 0;
  let comments = 0;
  let nesting = 0;
  let depth = 0;
  let parentheses = 0;
  let base = 0;
  for (let at = 0; at < text.length; ) {
    const kind = kindOf(text.charCodeAt(at++));
    if (kind === IGNORED) continue;
    if (kind >= WORD) at = endOfToken(kind, text, at);
    tokens++;
    if (kind === OPEN) {
      if (++depth - base > nesting) nesting = depth - base;
    } else if (kind === CLOSE) {
      if (depth > base) depth--;
    } else if (kind === OPEN_ARGUMENTS) {
      if (parentheses++ === 0) base = depth;
    } else if (kind === CLOSE_ARGUMENTS) {
      if (parentheses > 0 && --parentheses === 0) base = 0;
    } else if (kind === COMMENT) {
      tokens--;
      comments++;
    }
  }
  return { tokens, comments, nesting };
}

/** A line ends at LF, CR or CR LF, inside a block string too. */
export function countLines(text: string): number {
  let lines = 1;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) lines++;
  for (let at = text.indexOf('\r'); at !== -1; at = text.indexOf('\r', at + 1)) if (text[at + 1] !== '\n') lines++;
  return lines;
}
