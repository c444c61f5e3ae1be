// Finds tokens without allocating. It agrees with graphql-js's lexer on any text that has no lexical error.

const OTHER = 0;
const IGNORED = 1;
const OPEN = 2;
const CLOSE = 3;
const OPEN_ARGUMENTS = 4;
const CLOSE_ARGUMENTS = 5;
/** Tokens of this kind and of the following kinds may be longer than one character. */
const WORD = 6;
const NUMBER = 7;
const QUOTE = 8;
const COMMENT = 9;
const DOT = 10;

const CHARACTERS = [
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
] as const;

const CLASSES = Uint8Array.from(
  { length: 128 },
  (_, code) => CHARACTERS.find(([characters]) => characters.includes(String.fromCharCode(code)))?.[1] ?? OTHER,
);

const BYTE_ORDER_MARK = 0xfeff;
const IN_NAME = Uint8Array.from(CLASSES, (_, code) => Number(/\w/.test(String.fromCharCode(code))));

/** The kind of token that starts with this character. */
export function kindOf(code: number): number {
  return code < 128 ? (CLASSES[code] as number) : code === BYTE_ORDER_MARK ? IGNORED : OTHER;
}

/** Returns the end of the token whose first character is at `from - 1`. */
function endOfToken(kind: number, text: string, from: number): number {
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

/**
 * Counts for the largest definition in a text that is too large to parse. They are lower bounds, because fragments are
 * not expanded.
 */
export interface UnparsedCounts {
  depth: number;
  fields: number;
  complexity: number;
  aliases: number;
  directives: number;
  fragments: number;
  tokens: number;
}

export const NO_COUNTS: Readonly<UnparsedCounts> = {
  depth: 0,
  fields: 0,
  complexity: 0,
  aliases: 0,
  directives: 0,
  fragments: 0,
  tokens: 0,
};

const [AT, OPEN_PAREN, CLOSE_PAREN, PERIOD, COLON, OPEN_BRACE, CLOSE_BRACE] = [...'@().:{}'].map((character) =>
  character.charCodeAt(0),
);

/** Counts text without parsing it, so that a configured limit can give the error instead of a fixed limit. */
export function countUnparsed(text: string): UnparsedCounts {
  const largest = { ...NO_COUNTS };
  let current = { depth: 0, fields: 0, aliases: 0, directives: 0 };
  const endDefinition = (): void => {
    largest.depth = Math.max(largest.depth, current.depth);
    largest.fields = Math.max(largest.fields, current.fields);
    largest.aliases = Math.max(largest.aliases, current.aliases);
    largest.directives = Math.max(largest.directives, current.directives);
    largest.complexity = Math.max(largest.complexity, current.depth * current.fields);
    current = { depth: 0, fields: 0, aliases: 0, directives: 0 };
  };

  /** `depth` is the field depth in the current selection set, and `outerDepths` has that of each enclosing set. */
  let depth = 0;
  const outerDepths: number[] = [];
  let parentheses = 0;
  let afterSpread = false;
  let nameIsType = false;
  /** The first character of the token before this one. */
  let previous = CLOSE_BRACE;
  for (let at = 0; at < text.length; ) {
    const start = at++;
    const first = text.charCodeAt(start);
    const kind = kindOf(first);
    if (kind === IGNORED) continue;
    if (kind >= WORD) at = endOfToken(kind, text, at);
    if (kind === COMMENT) continue;
    largest.tokens++;
    const before = previous;
    previous = first;
    if (first === AT) current.directives++;
    else if (first === OPEN_PAREN) parentheses++;
    else if (first === CLOSE_PAREN) parentheses--;
    else if (parentheses > 0) continue;
    else if (first === PERIOD) afterSpread = true;
    else if (first === COLON) current.aliases++;
    else if (first === OPEN_BRACE) {
      outerDepths.push(depth);
      if (!afterSpread || depth === 0) depth++;
    } else if (first === CLOSE_BRACE) {
      depth = outerDepths.pop() ?? 0;
      if (depth === 0) endDefinition();
    } else if (kind !== WORD || before === AT || before === COLON) continue;
    else if (depth === 0) {
      afterSpread = false;
      if (before === CLOSE_BRACE && text.slice(start, at) === 'fragment') largest.fragments++;
    } else if (before === PERIOD) nameIsType = text.slice(start, at) === 'on';
    else if (nameIsType) nameIsType = false;
    else {
      afterSpread = false;
      current.fields++;
      current.depth = Math.max(current.depth, depth);
    }
  }
  endDefinition();
  return largest;
}
