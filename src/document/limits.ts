import { isPlainObject } from '../options/expect';

/** These fixed limits apply whatever the rules are. They keep every recursion in this package and graphql-js safe. */
export const MAX_NESTING = 256;
export const MAX_EXPANDED_FIELDS = 100_000;
export const MAX_CHARACTERS = 1_000_000;
export const MAX_TOKENS = 100_000;
export const MAX_NAME_LENGTH = 255;
/** A text may have this many lines, or one for each token if that is more. */
export const MAX_LINES = 20_000;

/**
 * The standard rules read a fragment's spreads and variables again for each operation that uses it. This limits the
 * total for all operations except the largest.
 */
export const MAX_SHARED_USES = 30_000;

/**
 * graphql-js prints a value to compare or quote it, and copies the text at every level of nesting. This limits the
 * characters of all values, where each character counts once for every list or object around it.
 */
export const MAX_NESTED_CHARACTERS = 10_000_000;

/**
 * Limits the fields, spreads and inline fragments of all operations together, with fragments expanded. Fragments that
 * multiply spreads but contain no field escape the limit on fields, yet a standard rule still expands them all.
 */
export const MAX_EXPANDED_SELECTIONS = 1_000_000;

/** Counts and costs are capped at this value, so that they never become Infinity or NaN. */
export const CEILING = Number.MAX_SAFE_INTEGER;

export function saturate(value: number): number {
  // biome-ignore lint/complexity/useMathMinMax: Math.min would let NaN through.
  return value < CEILING ? value : CEILING;
}

/** A fixed limit that was exceeded. */
export interface Excess {
  readonly what: string;
  readonly limit: number;
  readonly actual: number;
  /** What the client can do about it, where that is not obvious. */
  readonly advice?: string;
}

/**
 * Whether JSON-like data nests more than `room` levels deep. Instances of classes, such as uploads, count as leaves.
 */
export function nestsDeeperThan(value: unknown, room: number): boolean {
  if (typeof value !== 'object' || !(Array.isArray(value) || isPlainObject(value))) return false;
  if (room === 0) return true;
  if (Array.isArray(value)) return value.some((item) => typeof item === 'object' && nestsDeeperThan(item, room - 1));
  for (const key in value) if (nestsDeeperThan(value[key], room - 1)) return true;
  return false;
}
