import { Kind } from 'graphql';
import {
  type Excess,
  MAX_EXPANDED_FIELDS,
  MAX_EXPANDED_SELECTIONS,
  MAX_NAME_LENGTH,
  MAX_NESTED_CHARACTERS,
  MAX_NESTING,
  MAX_SHARED_USES,
  saturate,
} from '../limits';
import type { OperationProfile } from '../operation-profile';
import type { TextCounts } from './text-counts';

/** The first fixed limit that a parsed document breaks. */
export function findExcess(
  roots: readonly OperationProfile[],
  text: TextCounts,
  definitions: number,
): Excess | undefined {
  let nesting = text.valueNesting;
  let fields = 0;
  let selections = 0;
  for (const { counts } of roots) {
    nesting = Math.max(nesting, counts.nesting);
    fields = Math.max(fields, counts.fields);
    selections = saturate(selections + counts.selections);
  }
  return (
    over('Nesting', nesting, MAX_NESTING) ??
    over('Expanded field count', fields, MAX_EXPANDED_FIELDS) ??
    over('Expanded selection count', selections, MAX_EXPANDED_SELECTIONS) ??
    over('Name length', text.longestName, MAX_NAME_LENGTH) ??
    over('Nested value size', text.nestedCharacters, MAX_NESTED_CHARACTERS, 'Send large values as variables.') ??
    over('Shared use count', sharedUses(roots, definitions), MAX_SHARED_USES, 'Send only the operation that is to run.')
  );
}

function over(what: string, actual: number, limit: number, advice?: string): Excess | undefined {
  return actual > limit ? { what, limit, actual, advice } : undefined;
}

/**
 * Counts the uses that `MAX_SHARED_USES` limits. A subscription adds more, because a standard rule also collects its
 * fields and lists all definitions.
 */
function sharedUses(roots: readonly OperationProfile[], definitions: number): number {
  let sum = 0;
  let largest = 0;
  for (const { node, counts } of roots) {
    if (node.kind !== Kind.OPERATION_DEFINITION) continue;
    const uses =
      counts.uses + (node.operation === 'subscription' ? counts.selections + Math.floor(definitions / 10) : 0);
    sum += uses;
    largest = Math.max(largest, uses);
  }
  return saturate(sum - largest);
}
