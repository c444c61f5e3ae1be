import type { FieldNode, FragmentDefinitionNode, GraphQLNamedType } from 'graphql';
import { type FieldSelection, responseKey, type SelectionSet } from '../document/graph';
import { MAX_NESTING, saturate } from '../document/limits';
import type { DocumentProfile, OperationProfile } from '../document/profile';
import type { Work } from '../document/work';
import { remember } from '../memo';

export interface Repeat {
  readonly node: FieldNode;
  readonly count: number;
}

/** Returns the groups in which a selection is counted. Within a group, selections of the same field name add up. */
export type Classify<Group> = (parent: GraphQLNamedType | undefined, name: string) => readonly Group[];

/** A selection, with the number of times that it appears below one response path once fragments are expanded. */
interface Counted {
  readonly field: FieldSelection;
  readonly times: number;
  /** An upper bound on the number of fields below this selection. */
  readonly bound: number;
}

/** For each group, the field name that is selected most often below one response path. */
export function worstRepeats<Group>(
  operation: OperationProfile,
  classify: Classify<Group>,
  work: Work,
): ReadonlyMap<Group, Repeat> {
  const worst = new Map<Group, Repeat>();
  forEachLevel(operation, 0, work, (level) => {
    const counts = new Map<Group, Map<string, number>>();
    for (const {
      field: { node, within },
      times,
    } of level) {
      const name = node.name.value;
      for (const group of classify(within.type, name)) {
        const byName = counts.get(group) ?? new Map<string, number>();
        const count = saturate((byName.get(name) ?? 0) + times);
        counts.set(group, byName.set(name, count));
        if (count > (worst.get(group)?.count ?? 0)) worst.set(group, { node, count });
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
  forEachLevel(operation, above, work, (level) => {
    if (level.reduce((total, { times }) => total + times, 0) <= most) return;
    const counts = new Map<string, number>();
    for (const {
      field: { node },
      times,
    } of level) {
      const count = saturate((counts.get(node.name.value) ?? 0) + times);
      counts.set(node.name.value, count);
      if (count > most) [most, worst] = [count, { node, count }];
    }
  });
  return worst;
}

/** The number of distinct response keys at the root. */
export function rootFields(operation: OperationProfile, work: Work): number {
  return new Set(rootLevel(operation, work).map(({ field }) => responseKey(field.node))).size;
}

/**
 * Calls `visit` with the fields below each response path. A selection set that merges with no other is visited only
 * once. Paths with at most `ignorable` fields below them may be skipped. The walk stops early if `work` runs out.
 */
function forEachLevel(
  operation: OperationProfile,
  ignorable: number,
  work: Work,
  visit: (level: readonly Counted[]) => void,
): void {
  const seen = new Set<FieldSelection>();

  function descend(fields: readonly Counted[], depth: number): void {
    visit(fields);
    const byKey = new Map<string, Counted[]>();
    for (const counted of fields)
      if (counted.field.below) remember(byKey, responseKey(counted.field.node), () => []).push(counted);
    for (const parents of depth < MAX_NESTING ? byKey.values() : []) {
      if (work.exhausted) return;
      if (parents.reduce((most, { times, bound }) => most + times * bound, 0) <= ignorable) continue;
      const first = parents[0] as Counted;
      if (parents.length === 1 && first.times === 1) {
        if (seen.has(first.field)) continue;
        seen.add(first.field);
      }
      const level = new Level(operation.document, work);
      for (const { field, times, bound } of parents) level.add(field.below as SelectionSet, times, bound);
      descend(level.finish(), depth + 1);
    }
  }

  descend(rootLevel(operation, work), 1);
}

function rootLevel({ document, selections, counts }: OperationProfile, work: Work): readonly Counted[] {
  const level = new Level(document, work);
  level.add(selections, 1, counts.fields);
  return level.finish();
}

/** Collects the fields below one response path. Each fragment is read once, and multiplied by its number of spreads. */
class Level {
  private readonly fields: Counted[] = [];
  private ways: Map<FragmentDefinitionNode, number> | undefined = undefined;

  constructor(
    private readonly document: DocumentProfile,
    private readonly work: Work,
  ) {}

  add(set: SelectionSet, times: number, bound: number, nesting = 1): void {
    for (const field of this.read(set, nesting)) {
      if (field.isField) {
        this.fields.push({ field, times, bound });
      } else if (field.spread) {
        this.ways ??= new Map();
        this.ways.set(field.spread.fragment, saturate((this.ways.get(field.spread.fragment) ?? 0) + times));
      } else {
        this.add(field.below, times, bound, nesting + 1);
      }
    }
  }

  finish(): readonly Counted[] {
    const { ways, document } = this;
    if (!ways) return this.fields;
    const order: FragmentDefinitionNode[] = [];
    const seen = new Set<FragmentDefinitionNode>();
    const sort = (set: SelectionSet, fragment: FragmentDefinitionNode | undefined, nesting: number): void => {
      if (fragment && seen.has(fragment)) return;
      if (fragment) seen.add(fragment);
      for (const inner of this.read(set, nesting))
        if (!inner.isField) sort(inner.below, inner.spread?.fragment, nesting + 1);
      if (fragment) order.push(fragment);
    };
    for (const fragment of ways.keys()) sort(document.selectionsOf(fragment), fragment, 1);
    // In reverse order, each fragment comes after every fragment that spreads it, so its count is final when it is read.
    for (const fragment of order.reverse())
      this.add(document.selectionsOf(fragment), ways.get(fragment) ?? 0, document.countsOf(fragment).fields);
    return this.fields;
  }

  private read(set: SelectionSet, nesting: number): SelectionSet['selections'] {
    if (nesting > MAX_NESTING || this.work.exhausted) return [];
    this.work.trySpend(set.node.selections.length + 1);
    return set.selections;
  }
}
