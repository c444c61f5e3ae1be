import { type FieldNode, type GraphQLNamedType, getNamedType } from 'graphql';
import { fieldOf } from '../../schema/types';
import { saturate } from '../limits';
import type { OperationProfile } from '../operation-profile';
import type { Work } from '../work';
import { type CountedSelection, forEachLevel } from './response-levels';

export interface Repeat {
  readonly node: FieldNode;
  readonly count: number;
}

/** Returns the groups in which a selection is counted. Within a group, selections of the same field name add up. */
export type Classify<Group> = (parent: GraphQLNamedType | undefined, name: string) => readonly Group[];

/** For each group, the field name that is selected most often below one response path. */
export function worstRepeats<Group>(
  operation: OperationProfile,
  classify: Classify<Group>,
  work: Work,
): ReadonlyMap<Group, Repeat> {
  const { schema } = operation.document;
  const typesBelow = new Map<CountedSelection, GraphQLNamedType | undefined>();
  const parentOf = ({ condition, within }: CountedSelection): GraphQLNamedType | undefined => {
    if (condition !== undefined) return schema.getType(condition) ?? undefined;
    if (!within) return operation.rootType;
    if (!typesBelow.has(within))
      typesBelow.set(within, getNamedType(fieldOf(schema, parentOf(within), within.node.name.value)?.type));
    return typesBelow.get(within);
  };
  const worst = new Map<Group, Repeat>();
  forEachLevel(operation, 0, work, (fields) => {
    const counts = new Map<Group, Map<string, number>>();
    for (const field of fields) {
      const name = field.node.name.value;
      for (const group of classify(parentOf(field), name)) {
        const byName = counts.get(group) ?? new Map<string, number>();
        const count = saturate((byName.get(name) ?? 0) + field.times);
        counts.set(group, byName.set(name, count));
        if (count > (worst.get(group)?.count ?? 0)) worst.set(group, { node: field.node, count });
      }
    }
  });
  return worst;
}

/**
 * Finds the field name that is selected most often below one response path, if that is more than `above` times. It
 * needs no types, so it is much faster than `worstRepeats`.
 */
export function worstRepeat(operation: OperationProfile, work: Work, above = 0): Repeat | undefined {
  let worst: Repeat | undefined;
  let most = above;
  forEachLevel(operation, above, work, (fields) => {
    let total = 0;
    for (const field of fields) total += field.times;
    if (total <= most) return;
    const counts = new Map<string, number>();
    for (const { node, times } of fields) {
      const count = saturate((counts.get(node.name.value) ?? 0) + times);
      counts.set(node.name.value, count);
      if (count > most) [most, worst] = [count, { node, count }];
    }
  });
  return worst;
}
