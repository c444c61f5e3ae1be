import {
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  getNamedType,
  Kind,
  type SelectionSetNode,
} from 'graphql';
import { responseKey } from '../document/graph';
import { MAX_NESTING, saturate } from '../document/limits';
import type { DocumentFacts, OperationProfile } from '../document/profile';
import type { Work } from '../document/work';
import { fieldOf } from '../schema/types';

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

/** A selection, with the number of times that it appears below one response path once fragments are expanded. */
export interface CountedSelection {
  readonly node: FieldNode;
  readonly times: number;
  /** The nearest enclosing type condition. */
  readonly condition: string | undefined;
  /** The parent field's selection. */
  readonly within: CountedSelection | undefined;
  /** An upper bound on the number of fields below this selection. */
  readonly bound: number;
}

/** The number of distinct response keys at the root. */
export function rootFields(operation: OperationProfile, work: Work): number {
  return new Set(rootLevel(operation, work).map(({ node }) => responseKey(node))).size;
}

/**
 * Calls `visit` with the fields below each response path. A selection set that merges with no other is visited only
 * once. Paths with at most `ignorable` fields below them may be skipped. The walk stops early if `work` runs out.
 */
function forEachLevel(
  operation: OperationProfile,
  ignorable: number,
  work: Work,
  visit: (fields: readonly CountedSelection[]) => void,
): void {
  const { document } = operation;
  const seen = new Set<FieldNode>();

  function descend(fields: readonly CountedSelection[], depth: number): void {
    visit(fields);
    let byKey: Map<string, CountedSelection[]> | undefined;
    for (const field of fields) {
      if (!field.node.selectionSet) continue;
      byKey ??= new Map();
      const key = responseKey(field.node);
      const merged = byKey.get(key);
      if (merged) merged.push(field);
      else byKey.set(key, [field]);
    }
    if (!byKey || depth >= MAX_NESTING) return;
    for (const parents of byKey.values()) {
      if (work.exhausted) return;
      let most = 0;
      for (const { times, bound } of parents) most += times * bound;
      if (most <= ignorable) continue;
      const first = parents[0] as CountedSelection;
      if (parents.length === 1 && first.times === 1) {
        if (seen.has(first.node)) continue;
        seen.add(first.node);
      }
      const level = new Level(document, work);
      for (const parent of parents)
        level.add(parent.node.selectionSet as SelectionSetNode, parent.times, {
          condition: undefined,
          within: parent,
          bound: parent.bound,
        });
      descend(level.finish(), depth + 1);
    }
  }

  descend(rootLevel(operation, work), 1);
}

function rootLevel({ document, node, counts }: OperationProfile, work: Work): readonly CountedSelection[] {
  const level = new Level(document, work);
  const condition = node.kind === Kind.FRAGMENT_DEFINITION ? node.typeCondition.name.value : undefined;
  level.add(node.selectionSet, 1, { condition, within: undefined, bound: counts.fields });
  return level.finish();
}

/** Collects the fields below one response path. Each fragment is read once, and multiplied by its number of spreads. */
class Level {
  private readonly fields: CountedSelection[] = [];
  private ways: Map<FragmentDefinitionNode, number> | undefined = undefined;

  constructor(
    private readonly document: DocumentFacts,
    private readonly work: Work,
  ) {}

  add(
    set: SelectionSetNode,
    times: number,
    around: Pick<CountedSelection, 'condition' | 'within' | 'bound'>,
    nesting = 1,
  ): void {
    const { condition, within, bound } = around;
    if (nesting > MAX_NESTING || this.work.exhausted) return;
    this.work.trySpend(set.selections.length + 1);
    for (const node of set.selections) {
      if (node.kind === Kind.FIELD) {
        this.fields.push({ node, times, condition, within, bound });
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        this.add(
          node.selectionSet,
          times,
          { condition: node.typeCondition?.name.value ?? condition, within, bound },
          nesting + 1,
        );
      } else {
        const fragment = this.document.fragment(node.name.value);
        if (!fragment) continue;
        this.ways ??= new Map();
        this.ways.set(fragment, saturate((this.ways.get(fragment) ?? 0) + times));
      }
    }
  }

  finish(): readonly CountedSelection[] {
    const { ways } = this;
    if (!ways) return this.fields;
    const order: FragmentDefinitionNode[] = [];
    const seen = new Set<FragmentDefinitionNode>();
    for (const fragment of ways.keys()) this.sort(fragment, seen, order, 1);
    // In reverse order, each fragment comes after every fragment that spreads it, so its count is final when it is
    // read.
    for (const fragment of order.reverse()) {
      const around = {
        condition: fragment.typeCondition.name.value,
        within: undefined,
        bound: this.document.countsOf(fragment).fields,
      };
      this.add(fragment.selectionSet, ways.get(fragment) ?? 0, around);
    }
    return this.fields;
  }

  private sort(
    fragment: FragmentDefinitionNode,
    seen: Set<FragmentDefinitionNode>,
    order: FragmentDefinitionNode[],
    nesting: number,
  ): void {
    if (seen.has(fragment)) return;
    seen.add(fragment);
    this.sortSpreads(fragment.selectionSet, seen, order, nesting);
    order.push(fragment);
  }

  private sortSpreads(
    set: SelectionSetNode,
    seen: Set<FragmentDefinitionNode>,
    order: FragmentDefinitionNode[],
    nesting: number,
  ): void {
    if (nesting > MAX_NESTING || this.work.exhausted) return;
    this.work.trySpend(set.selections.length + 1);
    for (const node of set.selections) {
      if (node.kind === Kind.INLINE_FRAGMENT) this.sortSpreads(node.selectionSet, seen, order, nesting + 1);
      const inner = node.kind === Kind.FRAGMENT_SPREAD && this.document.fragment(node.name.value);
      if (inner) this.sort(inner, seen, order, nesting + 1);
    }
  }
}
