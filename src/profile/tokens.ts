import { Location, print, type Token, TokenKind } from 'graphql';
import type { DocumentProfile } from './document-profile';
import { MAX_NESTING } from './limits';
import { scan } from './scan';

export function countTokens({ document, tallies, ownSelections }: DocumentProfile): number {
  // The parser's own count is not enumerable. One that is came from JSON, where a client may have written it.
  const parsed = Object.getOwnPropertyDescriptor(document, 'tokenCount');
  if (parsed && !parsed.enumerable && typeof parsed.value === 'number') return parsed.value;

  if (document.loc instanceof Location && document.loc.startToken) {
    let count = 0;
    for (let token: Token | null = document.loc.startToken.next; token?.next; token = token.next) {
      if (token.kind !== TokenKind.COMMENT) count++;
    }
    return count;
  }
  // Printing is quadratic in the nesting, so past the fixed limit a lower bound has to do.
  const printable = tallies.every((tally) => Math.max(tally.nesting, tally.valueNesting) <= MAX_NESTING);
  return printable ? scan(print(document)).tokens : ownSelections;
}
