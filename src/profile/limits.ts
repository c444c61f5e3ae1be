/** Limits that hold whatever the rules are. Within them every recursion in this package, and in graphql-js, is safe. */
export const MAX_NESTING = 256;
export const MAX_EXPANDED_FIELDS = 100_000;
export const MAX_CHARACTERS = 1_000_000;
export const MAX_TOKENS = 100_000;

/**
 * Fields, spreads and inline fragments of all operations together, expanded. Fragments that multiply spreads without
 * holding a field escape the limit on fields, yet one of the standard rules expands them all.
 */
export const MAX_EXPANDED_SELECTIONS = 1_000_000;

/** Counts and costs stop here, so that no Infinity or NaN can arise. */
export const CEILING = Number.MAX_SAFE_INTEGER;

export function saturate(value: number): number {
  // biome-ignore lint/complexity/useMathMinMax: Math.min would let NaN through.
  return value < CEILING ? value : CEILING;
}

/** Which fixed limit something breaks. */
export interface Excess {
  readonly what: string;
  readonly limit: number;
  readonly actual: number;
}
