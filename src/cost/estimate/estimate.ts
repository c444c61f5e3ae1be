import { type IncludeCondition, isOpen } from '../../document/conditions';
import type { MergedSelection } from '../../document/graph';
import { CEILING, saturate } from '../../document/limits';
import type { OperationProfile } from '../../document/profile';
import type { Variables } from '../../inputs/variables';
import { type CostPlan, type PlanBranch, type PlanField, type PlanLevel, planOf } from '../plan/plan';
import { InputCosts } from '../prices/input-prices';
import type { Pricing } from '../prices/pricing';
import type { SizedField } from '../prices/sized-fields';
import type { SizeOrigin } from '../prices/slicers';
import { costInputs, type FieldCostInputs, fieldCost } from './field-cost-inputs';

/** A list size that an ancestor field passes down to a list below it. */
interface HandedSize {
  readonly to: SizedField;
  /** How many names of `to.path` have been matched so far. */
  readonly step: number;
  readonly size: number | undefined;
  readonly origin: SizeOrigin | undefined;
  readonly leastSize: number;
}

/**
 * What a level's cost depends on from the fields above it. If `included` is undefined, all merged selection sets are
 * included. If `sizes` is undefined, no list size is passed down.
 */
export interface Inherited {
  readonly included: readonly boolean[] | undefined;
  readonly sizes: readonly HandedSize[] | undefined;
}

/** One field's terms in the cost formula. */
export interface Terms {
  readonly size: number;
  /** Where the size came from. Undefined for the default size, and for a field that is not a list. */
  readonly origin: SizeOrigin | undefined;
  readonly costInputs: FieldCostInputs;
  readonly below: Inherited;
  readonly cost: number;
}

export const PLAIN: Inherited = { included: undefined, sizes: undefined };

const NO_SIZES: readonly HandedSize[] = [];
const STEPS_PER_FIELD = 4;
const STEPS_PER_MEMO_KEY = 20;

/** Estimates an operation's cost with these variables. Throws if `variables.work` runs out of steps. */
export function estimateOf(operation: OperationProfile, pricing: Pricing, variables: Variables): Estimate {
  return new Estimate(planOf(operation, pricing, variables.work), variables);
}

/** Evaluates a plan with one request's variables. Parts that read no variable are stored in the plan as constants. */
export class Estimate {
  readonly cost: number;
  /** Fields that break `requireOneSlicingArgument`. */
  readonly slicingErrors: PlanField[] = [];
  private variableInputs: Map<PlanField, FieldCostInputs> | undefined = undefined;
  private memo: Map<number | string, number> | undefined = undefined;
  /** Incremented whenever a result is used that must not be stored as a constant. */
  private dynamicReads = 0;
  private readonly inputCosts: InputCosts;

  constructor(
    readonly plan: CostPlan,
    private readonly variables: Variables,
  ) {
    this.inputCosts = new InputCosts(variables);
    this.cost = this.levelCost(plan.root, PLAIN);
  }

  branchCost(level: PlanLevel, branch: PlanBranch, inherited: Inherited): number {
    const folded = inherited === PLAIN ? branch.folded : undefined;
    const folding = inherited === PLAIN && !folded ? { cost: branch.weight, rest: [] as PlanField[] } : undefined;
    let cost = folded ? folded.cost : branch.weight;
    let conditions: Map<IncludeCondition, boolean> | undefined;
    for (const field of folded ? folded.rest : branch.fields) {
      if (field.conditional && !conditions) {
        this.variables.work.spend(level.sourceConditions.length);
        conditions = decidedConditions(level, inherited);
      }
      const before = this.uncertainty;
      const own = this.terms(field, inherited, conditions)?.cost ?? 0;
      cost += own;
      if (!folding) continue;
      if (field.conditional || this.uncertainty !== before) folding.rest.push(field);
      else folding.cost += own;
    }
    if (folding) branch.folded = folding;
    return saturate(cost);
  }

  /** Returns undefined for a field that `@skip` or `@include` leaves out. */
  terms(
    field: PlanField,
    inherited: Inherited,
    conditions: Map<IncludeCondition, boolean> | undefined,
  ): Terms | undefined {
    this.variables.work.spend(STEPS_PER_FIELD + field.selections.length);
    let included: boolean[] | undefined;
    if (field.conditional && conditions) {
      included = field.selections.map(({ condition }) => isOpen(condition, this.variables, conditions));
      if (!included.includes(true)) return undefined;
      if (!included.includes(false)) included = undefined;
    }
    const costInputs = this.inputsOf(field);
    const { price } = field;
    const { defaultListSize, weighsPerCall } = this.plan.pricing;

    let { size, origin, leastSize } = costInputs;
    let sizes: HandedSize[] | undefined;
    for (const handed of inherited.sizes ?? NO_SIZES) {
      const { to, step } = handed;
      if (to.path[step] !== price.field.name) continue;
      if (step + 1 < to.path.length) {
        sizes = [...(sizes ?? []), { ...handed, step: step + 1 }];
      } else if (size === undefined || !to.isGuess) {
        leastSize = Math.max(leastSize, handed.leastSize);
        if (handed.size === undefined || (size !== undefined && handed.size <= size)) continue;
        const isDefault = to.isOneOfMany && handed.size < defaultListSize;
        // A guessed argument may page a different list. Its size is at least 1, because 0 would make everything below
        // this list free.
        size = isDefault ? undefined : Math.max(handed.size, to.isGuess ? 1 : 0);
        origin = isDefault ? undefined : handed.origin;
      }
    }
    if ((costInputs.size !== undefined || costInputs.leastSize > 0) && price.slicing?.sizedFields.length) {
      sizes ??= [];
      for (const to of price.slicing.sizedFields)
        sizes.push({ to, step: 0, size: costInputs.size, origin: costInputs.origin, leastSize: costInputs.leastSize });
    }
    size = price.listLevels === 0 ? 1 : Math.max(size ?? defaultListSize, leastSize);
    for (let inner = 1; inner < price.listLevels; inner++) size = saturate(size * Math.max(1, defaultListSize));

    const below = included || sizes ? { included, sizes } : PLAIN;
    const children = field.level ? this.levelCost(field.level, below) : 0;
    const weight = field.exact ? costInputs.weight : Math.max(0, costInputs.weight);
    const cost = fieldCost(costInputs, size * (weight + children), field.surcharge, field.exact, weighsPerCall);
    return { size, origin, costInputs, below, cost: field.isExtraCopy ? Math.max(cost, size) : cost };
  }

  inputsOf(field: PlanField): FieldCostInputs {
    if (field.constant) return field.constant;
    let found = this.variableInputs?.get(field);
    if (!found) {
      const before = this.variables.reads;
      found = costInputs(
        field.price,
        field.selections[0] as MergedSelection,
        this.variables,
        this.inputCosts,
        this.plan.pricing,
      );
      const least = field.leastArgumentCost;
      if (least > 0 && least > found.argumentCost) found = { ...found, argumentCost: least };
      if (found.hasSlicingError) {
        this.slicingErrors.push(field);
      } else if (this.variables.reads === before) {
        field.constant = found;
        return found;
      }
      this.variableInputs ??= new Map();
      this.variableInputs.set(field, found);
    }
    this.dynamicReads++;
    return found;
  }

  /** A result is a constant if this number did not change while the result was computed. */
  private get uncertainty(): number {
    return this.dynamicReads + this.variables.reads;
  }

  private levelCost(level: PlanLevel, inherited: Inherited): number {
    if (inherited === PLAIN && level.constant !== undefined) return level.constant;
    // Many paths may lead to one level, and each may pass down different values, so the memo alone does not bound the
    // work.
    this.variables.work.spend(level.branches.length + (level.shared && inherited !== PLAIN ? STEPS_PER_MEMO_KEY : 0));
    const key = !level.shared ? undefined : inherited === PLAIN ? level.id : `${level.id} ${keyOf(inherited)}`;
    const known = key === undefined ? undefined : this.memo?.get(key);
    if (known !== undefined) {
      this.dynamicReads++;
      return known;
    }
    const before = this.uncertainty;
    let cost = level.branches.length === 0 ? 0 : -CEILING;
    for (const branch of level.branches) cost = Math.max(cost, this.branchCost(level, branch, inherited));
    if (inherited === PLAIN && this.uncertainty === before) {
      level.constant = cost;
    } else if (key !== undefined) {
      this.memo ??= new Map();
      this.memo.set(key, cost);
    }
    return cost;
  }
}

/** Returns the level's source conditions, with the values that the parent field's selections have given them. */
export function decidedConditions(level: PlanLevel, { included }: Inherited): Map<IncludeCondition, boolean> {
  return new Map(included && level.sourceConditions.map((condition, index) => [condition, included[index] === true]));
}

function keyOf({ included, sizes }: Inherited): string {
  let key = included ? included.map(Number).join('') : '';
  for (const { to, step, size, leastSize } of sizes ?? NO_SIZES)
    key += ` ${to.path} ${step} ${size} ${leastSize} ${to.isGuess} ${to.isOneOfMany}`;
  return key;
}
