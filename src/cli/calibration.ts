import type { GraphQLSchema } from 'graphql';
import { estimateOf } from '../cost/estimate/estimate';
import type { CostOptions } from '../cost/options';
import { saturate } from '../document/limits';
import { type Metrics, metricsOf } from '../rules/core/metrics';
import { DistinctCount } from './input/distinct';
import type { Inputs } from './input/inputs';
import { formsOf, type Operation, type Place } from './input/operation';
import { readOperations } from './input/operations';
import { type Examined, inputDepthOf, nameOf, OfflineGuard, placeOfViolation } from './offline-guard';
import { Distribution } from './output/distribution';
import { SizedVariables } from './page-sizes';

export type Measure = keyof Metrics | 'inputDepth';

const MEASURES: readonly Measure[] = [
  'depth',
  'fields',
  'complexity',
  'aliases',
  'rootFields',
  'repeats',
  'listDepth',
  'directives',
  'fragments',
  'tokens',
  'inputDepth',
  'cost',
];

export const ruleOf = (measure: string): string => `max${measure.charAt(0).toUpperCase()}${measure.slice(1)}`;

export function pageSizeOf(flag: string): number {
  if (/^[1-9]\d{0,8}$/.test(flag)) return Number(flag);
  throw new Error('--page-size must be a whole number, 1 or more, such as 100.');
}

type Read = (measure: Measure) => number;

/** How large a set of operations is. With a `pageSize`, a size that only a variable gives is taken to be that. */
export class Calibration {
  readonly spreads: ReadonlyMap<Measure, Distribution> = new Map(
    MEASURES.map((measure) => [measure, new Distribution()]),
  );
  /** `unpriced` counts the costs that depend on variables which the input lacks, or on a missing slicing argument. */
  readonly totals = { operations: 0, skipped: 0, unreadable: 0, unpriced: 0 };
  readonly distinct: DistinctCount = new DistinctCount();
  usesIntrospection = false;
  /** Whether an input depth depends on variables that the input lacks. */
  lacksInputs = false;
  private largestPage = 0;
  /** The fields that are given a far larger page than others, or something other than a size, such as -1. */
  private readonly exceptions = new Map<string, number | false>();
  private readonly guard: OfflineGuard;

  constructor(
    private readonly schema: GraphQLSchema,
    cost: CostOptions | undefined,
    private readonly pageSize: number | undefined,
  ) {
    this.guard = new OfflineGuard(schema, { rules: [], cost });
  }

  async read(inputs: Inputs, onSkipped: (place: Place, message: string) => unknown): Promise<void> {
    const { totals, guard } = this;
    const skip = ({ file, line, column }: Place, message: string, isUnreadable = false): unknown => {
      totals.skipped++;
      if (isUnreadable) totals.unreadable++;
      return onSkipped({ file, line, column } as Place, message);
    };
    for await (const item of readOperations(inputs, this.schema)) {
      if ('problem' in item) {
        await skip(item, item.problem, true);
        continue;
      }
      const examined = await guard.examine(item);
      const [violation] = examined.violations;
      if (violation) await skip(placeOfViolation(item, violation), violation.message, item.isIncomplete);
      else await this.add(item, examined);
    }
  }

  limitOf(measure: Measure, headroom: number): number {
    return saturate(Math.ceil((this.spreads.get(measure) as Distribution).max * headroom));
  }

  /** The setting of `maxPageSize` that admits the operations. */
  get maxPageSize(): number | object {
    const limit = Math.ceil(Math.max(this.pageSize ?? 0, this.largestPage));
    return this.exceptions.size === 0 ? limit : { limit, fields: Object.fromEntries(this.exceptions) };
  }

  private async add(item: Operation, examined: Examined): Promise<void> {
    const { totals } = this;
    const { unpriced } = totals;
    const measured = this.measure(item, examined);
    for (const form of formsOf(item).slice(1)) {
      const other = await this.guard.examine(form);
      if (other.violations.length === 0) measured.push(...this.measure(form, other));
    }
    totals.operations++;
    totals.unpriced = Math.min(totals.unpriced, unpriced + 1);
    this.distinct.add(item);
    const name = nameOf(item, examined);
    for (const [key, spread] of this.spreads)
      spread.add({ ...item.place, name, value: Math.max(...measured.map((read) => read(key))) });
  }

  /** Measures every operation of the document, because document rules judge them all, selected or not. */
  private measure(item: Operation, { cached, selected }: Examined): Read[] {
    const { pageSize, guard } = this;
    const { pricing } = guard;
    return (cached.profile?.operations ?? []).map((operation) => {
      const variables = new SizedVariables(operation, pricing, item.variables, pageSize);
      const estimate = selected.includes(operation) ? estimateOf(operation, pricing, variables) : undefined;
      const isUnknown = estimate && (estimate.slicingErrors.length > 0 || (!item.variables && variables.reads > 0));
      if (isUnknown && pageSize === undefined) this.totals.unpriced++;
      for (const [coordinate, size] of estimate ? variables.pageSizes() : []) {
        const known = this.exceptions.get(coordinate) ?? 0;
        if (size >= 0 && size <= 10 * (pageSize ?? size)) this.largestPage = Math.max(this.largestPage, size);
        else this.exceptions.set(coordinate, known !== false && size >= 0 && Math.max(known, Math.ceil(size)));
      }
      const metrics = metricsOf(operation, variables, () => pricing);
      const before = variables.reads;
      const inputDepth = inputDepthOf(operation, variables);
      this.lacksInputs ||= !item.variables && variables.reads > before;
      this.usesIntrospection ||= operation.counts.firstIntrospection !== undefined;
      return (key) => (key === 'cost' ? (estimate?.cost ?? 0) : key === 'inputDepth' ? inputDepth : metrics[key]);
    });
  }
}
