// The selections of a document, with fragments, types and directives resolved. Each part is built when it is first read.
import {
  type FieldNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  Kind,
  type SelectionSetNode,
} from 'graphql';
import { remember } from '../memo';
import { type Field, fieldOf } from '../schema/types';
import { takesArguments } from '../schema/versions';
import {
  ALWAYS,
  conditionOf,
  type Directives,
  type IncludeCondition,
  junction,
  NEVER,
  readDirectives,
  type Scope,
} from './conditions';
import { MAX_NESTING } from './limits';
import type { Work } from './work';

const BYTES_PER_SELECTION = 80;

/** The name under which a field appears in the response. */
export function responseKey({ alias, name }: FieldNode): string {
  return (alias ?? name).value;
}

/** What the graph needs of its document. */
export interface GraphOwner {
  readonly schema: GraphQLSchema;
  derivedBytes: number;
  fragment(name: string): FragmentDefinitionNode | undefined;
  /** The one selection set that all spreads of the fragment share. */
  selectionsOf(fragment: FragmentDefinitionNode): SelectionSet;
}

export interface FieldSelection {
  readonly isField: true;
  readonly node: FieldNode;
  readonly within: SelectionSet;
  readonly directives: Directives | undefined;
  readonly below: SelectionSet | undefined;
}

/** An inline fragment or a spread. A spread of an unknown fragment is left out of the graph. */
export interface FragmentSelection {
  readonly isField: false;
  /** Undefined for an inline fragment. */
  readonly spread: { readonly node: FragmentSpreadNode; readonly fragment: FragmentDefinitionNode } | undefined;
  readonly hasTypeCondition: boolean;
  readonly directives: Directives | undefined;
  readonly below: SelectionSet;
}

export class SelectionSet {
  private built: readonly (FieldSelection | FragmentSelection)[] | undefined = undefined;

  /** With `field`, the set belongs to that field of `parent`. Otherwise `parent` is the type that it selects on. */
  constructor(
    readonly owner: GraphOwner,
    readonly node: SelectionSetNode,
    private parent: SelectionSet | GraphQLNamedType | undefined,
    private field?: string,
  ) {}

  /** The type that the document selects on here. A value may have a narrower one. */
  get type(): GraphQLNamedType | undefined {
    if (this.parent instanceof SelectionSet)
      this.parent =
        this.field === undefined ? this.parent.type : getNamedType(this.parent.definition(this.field)?.type);
    return this.parent;
  }

  definition(name: string): Field | undefined {
    return fieldOf(this.owner.schema, this.type, name);
  }

  get selections(): readonly (FieldSelection | FragmentSelection)[] {
    this.built ??= this.build();
    return this.built;
  }

  private build(): (FieldSelection | FragmentSelection)[] {
    const { owner } = this;
    const selections: (FieldSelection | FragmentSelection)[] = [];
    for (const node of this.node.selections) {
      const directives = node.directives?.length ? readDirectives(node.directives) : undefined;
      if (node.kind === Kind.FIELD) {
        const below = node.selectionSet && new SelectionSet(owner, node.selectionSet, this, node.name.value);
        selections.push({ isField: true, node, within: this, directives, below });
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        const name = node.typeCondition?.name.value;
        const below = new SelectionSet(
          owner,
          node.selectionSet,
          name ? (owner.schema.getType(name) ?? undefined) : this,
        );
        selections.push({ isField: false, spread: undefined, hasTypeCondition: Boolean(name), directives, below });
      } else {
        const fragment = owner.fragment(node.name.value);
        if (!fragment) continue;
        const below = owner.selectionsOf(fragment);
        selections.push({ isField: false, spread: { node, fragment }, hasTypeCondition: true, directives, below });
      }
    }
    owner.derivedBytes += selections.length * BYTES_PER_SELECTION;
    return selections;
  }
}

/** Returns the scope inside a spread of a fragment that takes arguments, and undefined for any other fragment. */
export function scopeIn({ spread }: FragmentSelection, outer: Scope | undefined): Scope | undefined {
  return spread && takesArguments(spread.fragment)
    ? { fragment: spread.fragment, spread: spread.node, outer }
    : undefined;
}

/**
 * Reduces selections to a number, with fragments expanded, but reads each selection set only once. `ofField` may call
 * `below` for the number of the field's own selections. It is safe on any document: a cycle of fragments counts as 0.
 */
export function measureSelections(
  join: (total: number, part: number) => number,
  ofField: (field: FieldSelection, below: () => number) => number,
): (set: SelectionSet | undefined) => number {
  const known = new Map<SelectionSet, number>();
  function ofSet(set: SelectionSet | undefined, nesting = 1): number {
    if (!set || nesting > MAX_NESTING) return 0;
    return remember(known, set, () => {
      known.set(set, 0);
      return set.selections.reduce((total, selection) => {
        const below = (): number => ofSet(selection.below, nesting + 1);
        return join(total, selection.isField ? ofField(selection, below) : below());
      }, 0);
    });
  }
  return (set) => ofSet(set);
}

/** One of the selection sets that merge below a response key. */
export interface Source {
  readonly below: SelectionSet | undefined;
  readonly scope?: Scope | undefined;
}

export interface MergedSelection extends Source {
  readonly node: FieldNode;
  readonly condition: IncludeCondition;
  readonly scope: Scope | undefined;
  /** The nearest enclosing type condition, or undefined if there is none below the field. */
  readonly parent: GraphQLNamedType | undefined;
  /**
   * The id of the enclosing `@defer` block, or 0 outside any. An executor may run each deferred block separately, so
   * selections merge only within one block.
   */
  readonly block: number;
}

export interface Collection {
  readonly selections: readonly MergedSelection[];
  readonly typeConditions: ReadonlySet<GraphQLNamedType>;
}

interface CollectOptions {
  /** The type of the object. Without it, every fragment applies. */
  readonly object?: GraphQLObjectType | undefined;
  /** One include condition for each source. */
  readonly conditions?: readonly IncludeCondition[];
  /** Whether to list the selections that a literal leaves out too. */
  readonly keepsSkipped?: boolean;
}

/** Selections that execute together. `entered` maps each fragment that is spread among them to its include condition. */
interface Block {
  readonly id: number;
  entered?: Map<SelectionSet, IncludeCondition>;
}

/** The specification's CollectFields, except that `@skip` and `@include` become conditions and are not evaluated. */
export function collect(
  sources: readonly Source[],
  work: Work,
  { object, conditions, keepsSkipped }: CollectOptions = {},
): Collection {
  const selections: MergedSelection[] = [];
  const typeConditions = new Set<GraphQLNamedType>();
  let blocks = 0;

  function applies({ type, owner }: SelectionSet): boolean {
    if (type && !object) typeConditions.add(type);
    return (
      type !== undefined &&
      (!object || type === object || (isAbstractType(type) && owner.schema.isSubType(type, object)))
    );
  }

  function visit(
    set: SelectionSet,
    parent: GraphQLNamedType | undefined,
    above: IncludeCondition,
    scope: Scope | undefined,
    around: Block,
  ): void {
    work.spend(set.node.selections.length);
    for (const selection of set.selections) {
      const condition = conditionOf(selection.directives, above, scope, work);
      if (condition === NEVER && !keepsSkipped) continue;
      if (selection.isField) {
        selections.push({ node: selection.node, below: selection.below, condition, scope, parent, block: around.id });
        continue;
      }
      const { below, spread, hasTypeCondition, directives } = selection;
      if (hasTypeCondition && !applies(below)) continue;
      const block: Block = directives?.isDeferred ? { id: ++blocks } : around;
      const own = scopeIn(selection, scope);
      const known = block.entered?.get(below);
      if (!spread || own) {
        visit(below, hasTypeCondition ? below.type : parent, condition, own ?? scope, block);
      } else if (!known) {
        const inner = condition === ALWAYS ? ALWAYS : junction(condition);
        block.entered ??= new Map();
        block.entered.set(below, inner);
        visit(below, below.type, inner, undefined, block);
      } else if (known !== ALWAYS) {
        known.parents.push(condition);
      }
    }
  }

  const immediate: Block = { id: 0 };
  for (const [index, { below, scope }] of sources.entries())
    if (below) visit(below, undefined, conditions?.[index] ?? ALWAYS, scope, immediate);
  return { selections, typeConditions };
}

/** Groups collected selections by response key. */
export function byResponseKey(
  selections: readonly MergedSelection[],
): Map<string, [MergedSelection, ...MergedSelection[]]> {
  const groups = new Map<string, [MergedSelection, ...MergedSelection[]]>();
  for (const selection of selections) {
    const key = responseKey(selection.node);
    if (!groups.get(key)?.push(selection)) groups.set(key, [selection]);
  }
  return groups;
}
