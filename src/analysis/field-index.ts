import type { GraphQLObjectType, GraphQLSchema } from 'graphql';
import { responseKey } from '../document/graph';
import type { OperationProfile } from '../document/profile';
import type { Work } from '../document/work';
import { oncePer } from '../memo';
import { resolveTargets, type Targeted } from '../schema/targets';
import type { TypeSet } from '../schema/type-sets';
import { type Field, fieldOf } from '../schema/types';
import { type ReachedSelection, reachOf } from './reach';

/** A field of an object type, with the value that a rule has for it. */
export interface FieldMatch<T> {
  readonly coordinate: string;
  readonly type: GraphQLObjectType;
  readonly field: Field;
  readonly value: T;
}

export interface MatchedSelection<T> extends ReachedSelection {
  readonly matches: readonly FieldMatch<T>[];
}

/** Returns true if the rule should ignore this field of `type` when it is selected on these `parents`. */
export type Exemption = (parents: TypeSet, type: GraphQLObjectType, field: Field) => boolean;

const BYTES_PER_SELECTION = 100;

/** Finds the selections that concern one rule, and caches them for each operation. */
export class FieldIndex<T> {
  private readonly known = oncePer((_: TypeSet) => new Map<string, readonly FieldMatch<T>[]>());
  private readonly findSelections = (operation: OperationProfile, work: Work): readonly MatchedSelection<T>[] => {
    const selections: MatchedSelection<T>[] = [];
    for (const { node, below, parents, condition, scope } of reachOf(operation, work)) {
      const matches = this.matches(parents, node.name.value, work);
      if (matches.length > 0) selections.push({ node, below, parents, condition, scope, matches });
    }
    operation.document.derivedBytes += selections.length * BYTES_PER_SELECTION;
    return selections;
  };

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly lookUp: (coordinate: string, type: GraphQLObjectType, field: Field) => T | undefined,
    private readonly isExempt: Exemption = () => false,
  ) {}

  selections(operation: OperationProfile, work: Work): readonly MatchedSelection<T>[] {
    return operation.fact(this, this.findSelections, work);
  }

  matches(parents: TypeSet, name: string, work: Work): readonly FieldMatch<T>[] {
    const byName = this.known(parents);
    const known = byName.get(name);
    if (known) return known;
    const matches: FieldMatch<T>[] = [];
    for (const type of parents.types) {
      const field = fieldOf(this.schema, type, name);
      if (!field) continue;
      // Only names that exist in the schema are cached, so that a client cannot grow the cache.
      byName.set(name, matches);
      const coordinate = `${type.name}.${name}`;
      const value = this.lookUp(coordinate, type, field);
      if (value !== undefined && !this.isExempt(parents, type, field)) matches.push({ coordinate, type, field, value });
    }
    // An unknown name is looked up again each time, so the look-up counts as work.
    if (!byName.has(name)) work.spend(parents.types.length);
    return matches;
  }
}

/** Identifies a selection as a client sees it. Selections of one field under one response key get the same key. */
export function selectionKey(selection: ReachedSelection, coordinate: string): string {
  return `${responseKey(selection.node)}:${coordinate}`;
}

export function indexTargets<T>(schema: GraphQLSchema, rule: string, entries: readonly Targeted<T>[]): FieldIndex<T[]> {
  const byCoordinate = resolveTargets(schema, rule, entries);
  return new FieldIndex(schema, (coordinate) => byCoordinate.get(coordinate));
}
