import { COMMENT, endOfToken, IGNORED, kindOf, WORD } from './tokens';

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

const [AT, OPEN_PAREN, CLOSE_PAREN, DOT, COLON, OPEN_BRACE, CLOSE_BRACE] = [...'@().:{}'].map((character) =>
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
    else if (first === DOT) afterSpread = true;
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
    } else if (before === DOT) nameIsType = text.slice(start, at) === 'on';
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
