// The specification's rule on merging fields (5.3.2), by the algorithm that Simon Adameit published at XING: fields are
// grouped by response key, and each is compared with one representative of its group rather than with all the others.
import { type ArgumentNode, type FieldNode, Kind, type ObjectFieldNode, type ValueNode } from 'graphql';
import { remember } from '../../memo';
import { MERGES_SLOWLY } from '../../schema/versions';
import type { Level, Proof, Selected } from './proof';
import type { TypeTable } from './tables';
import { hasUniqueNames } from './values';

const BASE_STEPS = 150_000;
const STEPS_PER_FIELD = 20;

/** graphql-js prints both fields' arguments to compare them. That counts as this many comparisons in `pairs`. */
const PAIRS_PER_PRINT = 10;

export interface Conflict {
  readonly key: string;
  readonly reason: string;
  readonly nodes: readonly [FieldNode, FieldNode];
}

export class Merging {
  /** The first conflict that was found. */
  conflict: Conflict | undefined = undefined;
  /** About how many comparisons graphql-js's own rule would make. */
  pairs = 0;
  private steps: number;
  private collections = 0;
  private readonly checked = new Set<string>();
  private readonly argumentTexts = new Map<FieldNode, Arguments>();
  private readonly distinctArguments = new Map<string, Arguments>();

  constructor(proof: Proof) {
    this.steps = BASE_STEPS + STEPS_PER_FIELD * proof.fieldCount;
  }

  /**
   * Steps are limited because an interface's fields are rechecked for each object type, which multiplies with depth.
   */
  get isExhausted(): boolean {
    return this.steps < 0;
  }

  /** Checks one level, and all below it. */
  checkAlone(level: Level): void {
    if (level.isChecked) return;
    level.isChecked = true;
    const { fields, spreads } = level;
    if (spreads === undefined && hasFewDistinctKeys(fields)) {
      for (const { below } of fields) if (below) this.checkAlone(below);
    } else if (fields.length === 0 && spreads?.length === 1 && spreads[0]) {
      this.checkAlone(spreads[0].level);
    } else {
      this.checkLevels([level], false);
    }
  }

  /**
   * If `isExclusive` is true, these levels never apply to the same object, so only their response shapes must agree.
   */
  private checkLevels(levels: Level[], isExclusive: boolean): void {
    if (this.isExhausted) return;
    for (const group of this.collect(levels).values()) {
      if (Array.isArray(group)) this.checkGroup(group, isExclusive);
      else if (group.below && !isExclusive) this.checkAlone(group.below);
    }
  }

  /** Groups the fields by response key, reading each fragment once. A key with a single field gets no array. */
  private collect(levels: Level[]): Map<string, Selected | Selected[]> {
    const groups = new Map<string, Selected | Selected[]>();
    const collection = ++this.collections;
    let [fields, spreads] = [0, 0];
    for (const level of levels) {
      if (level.collectedIn === collection) continue;
      level.collectedIn = collection;
      fields += level.fields.length;
      for (const field of level.fields) {
        const known = groups.get(field.key);
        if (Array.isArray(known)) known.push(field);
        else groups.set(field.key, known ? [known, field] : field);
      }
      if (!level.spreads) continue;
      spreads += level.spreads.length;
      for (const fragment of level.spreads) levels.push(fragment.level);
    }
    this.steps -= fields + levels.length;
    this.pairs += (spreads * (spreads + fields)) / 2;
    return groups;
  }

  private checkGroup(group: readonly Selected[], isExclusive: boolean): void {
    const typed = group.find(({ field }) => field?.shape !== undefined);
    for (const one of group) {
      if (typed?.field && one.field?.shape !== undefined && one.field.shape !== typed.field.shape)
        this.report(typed, one, `they return conflicting types "${typed.field.type}" and "${one.field.type}"`);
    }
    this.pairs += group.length ** 2 / 2;
    const parts = isExclusive ? [] : this.byCommonParent(group);
    for (const part of parts) {
      this.checkSameField(part);
      this.checkBelow(part, false);
    }
    if (parts.length !== 1) this.checkBelow(group, true);
  }

  /**
   * Groups the fields that can apply to the same object. Fields on different object types cannot, but a field on an
   * interface or a union belongs to every group.
   */
  private byCommonParent(group: readonly Selected[]): (readonly Selected[])[] {
    const object = group.find(({ parent }) => parent?.isObject)?.parent;
    if (group.every(({ parent }) => parent === object || !parent?.isObject)) return [group];
    const byObject = new Map<TypeTable, Selected[]>();
    for (const one of group) if (one.parent?.isObject) remember(byObject, one.parent, () => []).push(one);
    const shared = group.filter(({ parent }) => !parent?.isObject);
    this.steps -= shared.length * byObject.size;
    return this.isExhausted ? [] : [...byObject.values()].map((own) => [...own, ...shared]);
  }

  private checkSameField(part: readonly Selected[]): void {
    const first = part[0] as Selected;
    for (let index = 1; index < part.length; index++) {
      const one = part[index] as Selected;
      const [name, other] = [first.node.name.value, one.node.name.value];
      if (name !== other) this.report(first, one, `"${name}" and "${other}" are different fields`);
      if (!first.node.arguments?.length && !one.node.arguments?.length) continue;
      const [expected, given] = [this.argumentsOf(first.node), this.argumentsOf(one.node)];
      if (expected !== given) this.report(first, one, 'they have differing arguments');
      this.pairs += (part.length * (PAIRS_PER_PRINT + given.length)) / 2;
    }
  }

  private checkBelow(group: readonly Selected[], isExclusive: boolean): void {
    const levels: Level[] = [];
    for (const { below } of group) if (below) levels.push(below);
    if (levels.length > 1) {
      const key = `${isExclusive} ${levels.map(({ id }) => id)}`;
      if (this.checked.size < this.checked.add(key).size) this.checkLevels(levels, isExclusive);
    } else if (levels[0] && !isExclusive) {
      this.checkAlone(levels[0]);
    }
  }

  /**
   * Returns the same object for equal arguments. Arguments with a duplicate name are never equal to any others, except
   * where graphql-js compares arguments by printing them.
   */
  private argumentsOf(node: FieldNode): Arguments {
    return remember(this.argumentTexts, node, () => {
      const pieces: string[] = [];
      writeEntries(node.arguments ?? [], pieces);
      const text = pieces.join(' ');
      const own = { length: text.length };
      const isComparable = MERGES_SLOWLY || hasUniqueNames(node.arguments ?? []);
      return isComparable ? remember(this.distinctArguments, text, () => own) : own;
    });
  }

  private report(first: Selected, second: Selected, reason: string): void {
    this.conflict ??= { key: first.key, reason, nodes: [first.node, second.node] };
  }
}

interface Arguments {
  readonly length: number;
}

function hasFewDistinctKeys(fields: readonly Selected[]): boolean {
  if (fields.length > 12) return false;
  for (let index = 1; index < fields.length; index++) {
    const { key } = fields[index] as Selected;
    for (let other = 0; other < index; other++) if ((fields[other] as Selected).key === key) return false;
  }
  return true;
}

function writeEntries(entries: readonly (ArgumentNode | ObjectFieldNode)[], pieces: string[]): void {
  const sorted = entries.length > 1 ? [...entries].sort((a, b) => (a.name.value < b.name.value ? -1 : 1)) : entries;
  for (const { name, value } of sorted) {
    pieces.push(name.value);
    writeValue(value, pieces);
  }
}

/** Lists, objects and strings are prefixed with their length, so they need no terminator and no escaping. */
function writeValue(node: ValueNode, pieces: string[]): void {
  if (node.kind === Kind.LIST) {
    pieces.push(`[${node.values.length}`);
    for (const item of node.values) writeValue(item, pieces);
  } else if (node.kind === Kind.OBJECT) {
    pieces.push(`{${node.fields.length}`);
    writeEntries(node.fields, pieces);
  } else if (node.kind === Kind.STRING) {
    pieces.push(`${node.block ? '|' : '"'}${node.value.length}`, node.value);
  } else if (node.kind === Kind.VARIABLE) {
    pieces.push(`$${node.name.value}`);
  } else {
    pieces.push(node.kind === Kind.NULL ? 'null' : String(node.value));
  }
}
