import {
  type FieldNode,
  type FragmentSpreadNode,
  type GraphQLNamedType,
  type GraphQLObjectType,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import type { Scope } from '../inputs/variables';
import { takesArguments } from '../schema/versions';
import { ALWAYS, conditionOf, type IncludeCondition, junction, NEVER } from './conditions';
import type { DocumentFacts } from './profile';
import type { Work } from './work';

/** The name under which a field appears in the response. */
export function responseKey({ alias, name }: FieldNode): string {
  return (alias ?? name).value;
}

/** One of the selection sets that merge below a response key. */
export interface Source {
  readonly set: SelectionSetNode;
  readonly scope: Scope | undefined;
}

export interface MergedSelection {
  readonly node: FieldNode;
  readonly condition: IncludeCondition;
  readonly scope: Scope | undefined;
  /** The nearest enclosing type condition, or the level's type if there is none. */
  readonly parent: GraphQLNamedType;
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

/** Selections that execute together. `entered` maps each fragment spread among them to its include condition. */
interface Block {
  readonly id: number;
  entered?: Map<string, IncludeCondition>;
}

/** If the `if` argument of `@defer` is a variable, the selection counts as deferred. */
function isDeferred({ directives }: SelectionNode): boolean {
  const defer = directives?.find(({ name }) => name.value === 'defer');
  const condition = defer?.arguments?.find(({ name }) => name.value === 'if')?.value;
  return defer !== undefined && !(condition?.kind === Kind.BOOLEAN && !condition.value);
}

/**
 * The specification's CollectFields, except that `@skip` and `@include` are recorded as conditions instead of being
 * evaluated. `conditions` has one entry for each source. If `object` is undefined, every fragment applies. With
 * `keepsSkipped`, selections that a literal leaves out are listed too.
 */
export function collect(
  document: DocumentFacts,
  declared: GraphQLNamedType,
  object: GraphQLObjectType | undefined,
  sources: readonly Source[],
  conditions: readonly IncludeCondition[],
  work: Work,
  keepsSkipped = false,
): Collection {
  const { schema } = document;
  const selections: MergedSelection[] = [];
  const typeConditions = new Set<GraphQLNamedType>();
  let blocks = 0;
  const blockOf = (node: SelectionNode, around: Block): Block => (isDeferred(node) ? { id: ++blocks } : around);

  function applying(typeCondition: NamedTypeNode): GraphQLNamedType | undefined {
    const type = schema.getType(typeCondition.name.value);
    if (!type) return undefined;
    if (!object) typeConditions.add(type);
    return !object || type === object || (isAbstractType(type) && schema.isSubType(type, object)) ? type : undefined;
  }

  function visit(
    set: SelectionSetNode,
    parent: GraphQLNamedType,
    above: IncludeCondition,
    scope: Scope | undefined,
    block: Block,
  ): void {
    work.spend(set.selections.length);
    for (const node of set.selections) {
      const condition = conditionOf(node, above, scope, work);
      if (condition === NEVER && !keepsSkipped) continue;
      if (node.kind === Kind.FIELD) {
        selections.push({ node, condition, scope, parent, block: block.id });
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        const type = node.typeCondition ? applying(node.typeCondition) : parent;
        if (type) visit(node.selectionSet, type, condition, scope, blockOf(node, block));
      } else {
        visitSpread(node, condition, scope, blockOf(node, block));
      }
    }
  }

  function visitSpread(
    spread: FragmentSpreadNode,
    condition: IncludeCondition,
    outer: Scope | undefined,
    block: Block,
  ): void {
    const name = spread.name.value;
    const fragment = document.fragment(name);
    const known = block.entered?.get(name);
    const type = fragment && known !== ALWAYS && applying(fragment.typeCondition);
    if (!type) return;
    if (takesArguments(fragment)) {
      visit(fragment.selectionSet, type, condition, { fragment, spread, outer }, block);
    } else if (known) {
      known.parents.push(condition);
    } else {
      const inner = condition === ALWAYS ? ALWAYS : junction(condition);
      block.entered ??= new Map();
      block.entered.set(name, inner);
      visit(fragment.selectionSet, type, inner, undefined, block);
    }
  }

  const immediate: Block = { id: 0 };
  for (const [index, { set, scope }] of sources.entries())
    visit(set, declared, conditions[index] ?? ALWAYS, scope, immediate);
  return { selections, typeConditions };
}
