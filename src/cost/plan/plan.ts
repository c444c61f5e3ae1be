import {
  type FieldNode,
  type GraphQLCompositeType,
  type GraphQLObjectType,
  isCompositeType,
  Kind,
  type SelectionSetNode,
} from 'graphql';
import { extraCopies, hasLongLiterals, literalWeight, mayHaveExtraCopies, mergeKey } from '../../analysis/copies';
import { ALWAYS, type IncludeCondition, junction } from '../../document/conditions';
import { isIntrospectionField } from '../../document/counts';
import type { SelectionSet } from '../../document/graph';
import { type Collection, collect, type MergedSelection, responseKey, type Source } from '../../document/graph';
import type { OperationProfile } from '../../document/profile';
import type { Work } from '../../document/work';
import { remember } from '../../memo';
import { possibleTypes } from '../../schema/types';
import type { FieldCostInputs } from '../estimate/field-cost-inputs';
import type { FieldPrice, Pricing } from '../prices/pricing';
import { AlikeTypes, isFree, signatureOf } from './alike-types';

/** The selections on one value. A level costs as much as its most expensive branch. */
export interface PlanLevel {
  readonly id: number;
  readonly branches: readonly PlanBranch[];
  /**
   * One condition for each merged selection set, which is true when that set's field is included. The list is empty if
   * there is only one set, or if the operation has no directives.
   */
  readonly sourceConditions: readonly IncludeCondition[];
  /** Whether more than one field leads to this level. */
  shared: boolean;
  /** The level's cost, set once an estimate has found that it depends on no variable. */
  constant: number | undefined;
}

/** What is selected on one object type, or on several that cost the same. */
export interface PlanBranch {
  readonly weight: number;
  readonly fields: readonly PlanField[];
  /**
   * Set by the first estimate. `cost` is the branch's weight plus the cost of the fields that depend on no variable,
   * and `rest` lists the other fields.
   */
  folded: { readonly cost: number; readonly rest: readonly PlanField[] } | undefined;
}

/** One response key: all the selections that the executor merges into a single call. */
export interface PlanField {
  readonly key: string;
  readonly price: FieldPrice;
  readonly selections: readonly MergedSelection[];
  readonly conditional: boolean;
  readonly surcharge: number;
  /** Above 0 if the arguments hold a long literal. */
  readonly leastArgumentCost: number;
  readonly isExtraCopy: boolean;
  /** False if selections are priced without merging. Negative weights are then ignored, as they could count twice. */
  readonly exact: boolean;
  readonly level: PlanLevel | undefined;
  /** The field's cost inputs, set once an estimate has found that they depend on no variable. */
  constant: FieldCostInputs | undefined;
}

export interface CostPlan {
  readonly pricing: Pricing;
  readonly root: PlanLevel;
  /** Whether a response can be priced by this plan. */
  readonly exact: boolean;
}

/**
 * Exact merging across abstract types is exponential at worst, so it may use only this share of a rule's steps. The
 * remaining selections are priced without merging, which can only overestimate the cost.
 */
const SHARE_FOR_MERGING = 0.4;
const STEPS_PER_LEVEL = 20;
const STEPS_PER_FIELD = 20;
const BYTES_PER_FIELD = 450;
const BYTES_PER_SELECTION = 70;

/** Returns the operation's cached cost plan. The document must be within the fixed limits. */
export function planOf(operation: OperationProfile, pricing: Pricing, work: Work): CostPlan {
  return operation.fact(pricing, () => new Compiler(operation, pricing, work).compile());
}

/**
 * Returns a key for a small selection set that has only leaf fields and spreads, with no aliases, arguments or
 * directives. Returns undefined for any other set.
 */
function shortText({ selections }: SelectionSetNode): string | undefined {
  if (selections.length > 8) return undefined;
  let text = '';
  for (const node of selections) {
    if (node.kind === Kind.INLINE_FRAGMENT || node.directives?.length) return undefined;
    const { alias, selectionSet, arguments: given } = node as FieldNode;
    if (alias || selectionSet || given?.length) return undefined;
    text += `${node.kind === Kind.FIELD ? ' ' : '.'}${node.name.value}`;
  }
  return text;
}

class Compiler {
  private readonly levels = new Map<string, PlanLevel>();
  private readonly ids = new Map<object, string>();
  private readonly distinctPrices = new Map<string, Map<string, FieldPrice>>();
  private readonly heaviestWeights = new Map<GraphQLCompositeType, number>();
  private readonly shortIds = new Map<string, string>();
  /** Merging stops when no more steps than this are left. */
  private readonly reserve: number;
  private readonly weighsCopies: boolean;
  /** False while the root's own fields are compiled, since each of them is called only once. */
  private weighsLiterals = false;
  private bytes = 0;
  private exact = true;
  private nextId = 0;

  constructor(
    private readonly operation: OperationProfile,
    private readonly pricing: Pricing,
    private readonly work: Work,
  ) {
    // The plan is cached for all requests, so the share is taken from the full limit even if this request has less.
    this.reserve = work.left - SHARE_FOR_MERGING * operation.document.stepLimit(false);
    this.weighsCopies = pricing.weighsCopies && mayHaveExtraCopies(operation);
  }

  compile(): CostPlan {
    const { node, rootType } = this.operation;
    const isMutation = node.kind === Kind.OPERATION_DEFINITION && node.operation === 'mutation';
    const sources = [{ below: this.operation.selections }];
    const root: PlanLevel = isCompositeType(rootType)
      ? this.build(rootType, sources, false, isMutation ? this.pricing.mutationSurcharge : 0)
      : { id: 0, branches: [], sourceConditions: [], shared: false, constant: 0 };
    this.operation.document.derivedBytes += this.bytes;
    return { pricing: this.pricing, root, exact: this.exact };
  }

  /**
   * `weighed` is true if the object's own weight counts. It does when the field that returns the object has no weight,
   * or when field weights are added for each call.
   */
  private level(type: GraphQLCompositeType, sources: readonly Source[], weighed: boolean): PlanLevel {
    let key = `${type.name} ${weighed}`;
    for (const { below, scope } of sources)
      key += ` ${this.idOf((below as SelectionSet).node)}${scope ? this.idOf(scope) : ''}`;
    const known = this.levels.get(key);
    if (known) known.shared = true;
    if (known) return known;
    const { weighsLiterals } = this;
    this.weighsLiterals = this.pricing.weighsCopies && hasLongLiterals(this.operation);
    const level = this.build(type, sources, weighed, 0);
    this.weighsLiterals = weighsLiterals;
    this.levels.set(key, level);
    return level;
  }

  /** Equal small sets such as `{ id ...Details }` are common. They get the same id, so that they share one level. */
  private idOf(part: SelectionSetNode | object): string {
    return remember(this.ids, part, () => {
      const text = 'selections' in part ? shortText(part) : undefined;
      return text ? remember(this.shortIds, text, () => `=${this.shortIds.size}`) : `#${this.ids.size}`;
    });
  }

  private build(
    type: GraphQLCompositeType,
    sources: readonly Source[],
    weighed: boolean,
    surcharge: number,
  ): PlanLevel {
    const { document, counts } = this.operation;
    const sourceConditions = sources.length > 1 && counts.directives > 0 ? sources.map(() => junction(ALWAYS)) : [];
    const gather = (object?: GraphQLObjectType): Collection =>
      collect(sources, this.work, { object, conditions: sourceConditions });
    const objects = possibleTypes(document.schema, type);
    this.work.spend(STEPS_PER_LEVEL);
    const branches =
      this.mergedBranches(type, objects, gather, weighed, surcharge) ??
      this.unmergedBranches(type, gather().selections, weighed ? this.heaviest(type, objects) : 0, surcharge);
    return { id: this.nextId++, branches, sourceConditions, shared: false, constant: undefined };
  }

  /** Returns undefined when the steps for merging run out. */
  private mergedBranches(
    type: GraphQLCompositeType,
    objects: readonly GraphQLObjectType[],
    gather: (object?: GraphQLObjectType) => Collection,
    weighed: boolean,
    surcharge: number,
  ): PlanBranch[] | undefined {
    if (this.work.left < this.reserve) return undefined;
    const branches: PlanBranch[] = [];
    const types = objects.length === 1 ? undefined : AlikeTypes.of(this.pricing, this.operation.document.schema, type);
    for (const alike of types?.groupByFragments(gather().typeConditions, this.work) ?? [objects]) {
      if (this.work.left < this.reserve) return undefined;
      const { selections } = gather(alike[0]);
      const only = alike.length === 1 && surcharge === 0 ? alike[0] : undefined;
      const byKey = new Map<string, MergedSelection[]>();
      const extra = this.weighsCopies ? extraCopies(selections) : undefined;
      for (const selection of selections) {
        // Most selections are free leaves, and need no group.
        if (only && !extra?.size && !this.weighsLiterals && this.isFreeLeaf(only, selection.node)) continue;
        remember(byKey, mergeKey(selection), () => []).push(selection);
      }
      for (const object of types && alike.length > 1
        ? types.distinctlyPriced(alike, selections, weighed, this.work)
        : alike) {
        if (this.work.left < this.reserve) return undefined;
        this.work.spend(byKey.size);
        const fields: PlanField[] = [];
        for (const [key, merged] of byKey) {
          const price = this.pricing.price(object, (merged[0] as MergedSelection).node.name.value);
          if (price) this.addField(fields, price, merged, surcharge, true, extra?.has(key) === true);
        }
        branches.push({ weight: weighed ? this.pricing.objectWeight(object, type) : 0, fields, folded: undefined });
      }
    }
    return branches;
  }

  private isFreeLeaf(object: GraphQLObjectType, { name, selectionSet }: FieldNode): boolean {
    const price = !selectionSet && this.pricing.price(object, name.value);
    return price ? isFree(price) : false;
  }

  private heaviest(type: GraphQLCompositeType, objects: readonly GraphQLObjectType[]): number {
    return remember(this.heaviestWeights, type, () => {
      this.work.spend(objects.length);
      return Math.max(0, ...objects.map((object) => this.pricing.objectWeight(object, type)));
    });
  }

  /** Returns a single branch that counts every selection, for every type that the selection could apply to. */
  private unmergedBranches(
    type: GraphQLCompositeType,
    selections: readonly MergedSelection[],
    weight: number,
    surcharge: number,
  ): PlanBranch[] {
    this.exact = false;
    const fields: PlanField[] = [];
    for (const selection of selections) {
      const name = selection.node.name.value;
      const { parent = type } = selection;
      const prices = remember(this.distinctPrices, `${parent.name}.${name}`, () => {
        const objects = possibleTypes(this.operation.document.schema, parent);
        this.work.spend(objects.length);
        const found = objects.flatMap((object) => this.pricing.price(object, name) ?? []);
        return new Map(found.map((price) => [signatureOf(price), price]));
      });
      this.work.spend(1 + prices.size);
      // Without merging, the other copies of a leaf may be in another level.
      const { alias, selectionSet } = selection.node;
      const mayBeCopy = this.weighsCopies && !selectionSet && (alias !== undefined || selection.block > 0);
      for (const price of prices.values()) this.addField(fields, price, [selection], surcharge, false, mayBeCopy);
    }
    return [{ weight, fields, folded: undefined }];
  }

  private addField(
    fields: PlanField[],
    price: FieldPrice,
    merged: readonly MergedSelection[],
    extra: number,
    exact: boolean,
    isExtraCopy: boolean,
  ): void {
    const { node } = merged[0] as MergedSelection;
    const name = node.name.value;
    const surcharge = name === '__typename' ? 0 : extra;
    const leastArgumentCost = this.weighsLiterals ? literalWeight(node) : 0;
    const isLeaf = isIntrospectionField(name) && this.operation.introspectionIsLeaf;
    if (
      surcharge + leastArgumentCost === 0 &&
      !isExtraCopy &&
      (isFree(price) || (isLeaf && price.weight === undefined))
    )
      return;
    this.work.spend(STEPS_PER_FIELD + merged.length);
    // Plugins remove keys of this form from a response, which then no longer shows the work.
    if (node.alias?.value.startsWith('__')) this.exact = false;
    this.bytes += BYTES_PER_FIELD + BYTES_PER_SELECTION * merged.length;

    // A composite field without selections is left out. ScalarLeafsRule reports it.
    const selections = price.returns ? merged.filter((selection) => selection.node.selectionSet) : merged;
    if (selections.length === 0) return;
    fields.push({
      key: responseKey(node),
      price,
      selections,
      conditional: selections.some(({ condition }) => condition !== ALWAYS),
      surcharge,
      leastArgumentCost,
      isExtraCopy,
      exact,
      level:
        price.returns && !isLeaf
          ? this.level(price.returns, selections, price.weight === undefined || this.pricing.weighsPerCall)
          : undefined,
      constant: undefined,
    });
  }
}
