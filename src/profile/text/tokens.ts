// Finds tokens without allocating. It agrees with graphql-js's lexer on any text that has no lexical error.

const OTHER = 0;
export const IGNORED = 1;
export const OPEN = 2;
export const CLOSE = 3;
export const OPEN_ARGUMENTS = 4;
export const CLOSE_ARGUMENTS = 5;
/** Tokens of this kind and of the following kinds may be longer than one character. */
export const WORD = 6;
const NUMBER = 7;
const QUOTE = 8;
export const COMMENT = 9;
const DOT = 10;

const CLASSES = new Uint8Array(128);
for (const [characters, kind] of [
  [' \t\r\n,', IGNORED],
  ['abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_', WORD],
  ['0123456789-', NUMBER],
  ['{[', OPEN],
  ['}]', CLOSE],
  ['(', OPEN_ARGUMENTS],
  [')', CLOSE_ARGUMENTS],
  ['"', QUOTE],
  ['#', COMMENT],
  ['.', DOT],
] as const) {
  for (const character of characters) CLASSES[character.charCodeAt(0)] = kind;
}

const BYTE_ORDER_MARK = 0xfeff;
const IN_NAME = Uint8Array.from(CLASSES, (_, code) => Number(/\w/.test(String.fromCharCode(code))));

/** The kind of token that starts with this character. */
export function kindOf(code: number): number {
  return code < 128 ? (CLASSES[code] as number) : code === BYTE_ORDER_MARK ? IGNORED : OTHER;
}

/** Returns the end of the token whose first character is at `from - 1`. */
export function endOfToken(kind: number, text: string, from: number): number {
  switch (kind) {
    case WORD: {
      let at = from;
      while (at < text.length && IN_NAME[text.charCodeAt(at)] === 1) at++;
      return at;
    }
    case NUMBER:
      return endOfNumber(text, from);
    case QUOTE:
      return text.startsWith('""', from) ? endOfBlockString(text, from + 2) : endOfString(text, from);
    case COMMENT:
      return endOfLine(text, from);
    case DOT:
      return from + 2;
    default:
      return from;
  }
}

const isDigit = (code: number): boolean => code >= 48 && code <= 57;

function endOfNumber(text: string, from: number): number {
  let at = from;
  while (isDigit(text.charCodeAt(at)) || text[at] === '.') at++;
  if (text[at] !== 'e' && text[at] !== 'E') return at;
  at += text[at + 1] === '+' || text[at + 1] === '-' ? 2 : 1;
  while (isDigit(text.charCodeAt(at))) at++;
  return at;
}

const LINE_REST = /[^\n\r]*/y;
const PLAIN_TEXT = /[^"\\]*/y;
/** A loop is faster for up to this many characters, and a regular expression is faster for more. */
const SHORT_RUN = 8;

function skip(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  pattern.test(text);
  return pattern.lastIndex;
}

function endOfLine(text: string, from: number): number {
  for (let at = from; at < from + SHORT_RUN; at++) {
    const code = text.charCodeAt(at);
    if (code === 10 || code === 13 || at >= text.length) return at;
  }
  return skip(LINE_REST, text, from + SHORT_RUN);
}

function endOfString(text: string, from: number): number {
  let at = from;
  for (let run = 0; at < text.length; ) {
    const code = text.charCodeAt(at);
    if (code === 34) break;
    run = code === 92 ? 0 : run + 1;
    at = code === 92 ? at + 2 : run > SHORT_RUN ? skip(PLAIN_TEXT, text, at) : at + 1;
  }
  return at + 1;
}

function endOfBlockString(text: string, from: number): number {
  let at = text.indexOf('"""', from);
  while (at !== -1 && text[at - 1] === '\\') at = text.indexOf('"""', at + 3);
  return at === -1 ? text.length : at + 3;
}
