import { estimateOf } from '../../cost/estimate/estimate';
import { saturate } from '../../document/limits';
import { type Metrics, metricsOf } from '../../rules/core/metrics';
import { DistinctCount } from '../input/distinct';
import { loadInputs } from '../input/load';
import type { Place } from '../input/operation';
import { formsOf, type Operation } from '../input/operation';
import { NO_OPERATIONS, readOperations } from '../input/operations';
import { loadSettings } from '../input/rules';
import { type Examined, inputDepthOf, nameOf, OfflineGuard, placeOfViolation, variablesOf } from '../offline-guard';
import { Distribution } from '../output/distribution';
import { notesAsJson, printNotes, printSkipped } from '../output/notes';
import { err, json, number, out, plural, safe } from '../output/terminal';
import {
  CONFIG_OPTIONS,
  type Command,
  INPUT_HELP,
  INPUT_OPTIONS,
  OPERATIONS_HELP,
  SCHEMA_HELP,
  SCHEMA_OPTIONS,
} from './command';

type Measure = keyof Metrics | 'inputDepth';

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
const MAX_LISTED_PROBLEMS = 1000;

const ruleOf = (measure: string): string => `max${measure.charAt(0).toUpperCase()}${measure.slice(1)}`;

export const calibrate: Command = {
  summary: 'Print a config that accepts the operations, and their statistics.',
  help: `Usage: portcullis calibrate [--schema S] [--headroom 1.5] [OPERATIONS...]

Prints to stdout a config that accepts all the operations, and to stderr how large they are.

${SCHEMA_HELP}
  --headroom H    Each limit is the maximum times H. Default 1.5.
  --config C      Take the cost options from this config, with --env E.
  --partial       Print a config even if some inputs could not be read.
${INPUT_HELP}
  --json          Write the statistics as JSON too. The config always is.

${OPERATIONS_HELP}

Examples:
  portcullis calibrate --schema schema.graphql src > portcullis.json
  portcullis calibrate --schema schema.graphql --headroom 2 requests.jsonl`,
  options: {
    ...SCHEMA_OPTIONS,
    ...CONFIG_OPTIONS,
    ...INPUT_OPTIONS,
    headroom: { type: 'string' },
    partial: { type: 'boolean' },
  },

  async run(flags, paths) {
    const headroom = Number(flags.headroom ?? 1.5);
    if (!(headroom >= 1 && Number.isFinite(headroom)))
      throw new Error('--headroom must be a number, 1 or more, such as 1.5.');
    const cost = (await loadSettings(flags))?.cost;
    const [schema, inputs] = await loadInputs(flags, paths);
    const guard = new OfflineGuard(schema, { rules: [], cost });
    const spreads = new Map(MEASURES.map((measure) => [measure, new Distribution()]));
    const problems: (Place & { message: string })[] = [];
    const totals = { operations: 0, skipped: 0, unreadable: 0, unpriced: 0 };
    const distinct = new DistinctCount();
    let introspection = false;
    let lacksInputs = false;
    const skip = async (place: Place, message: string, isUnreadable = false): Promise<void> => {
      totals.skipped++;
      if (isUnreadable) totals.unreadable++;
      if (!flags.json) await printSkipped(place, message);
      else if (problems.length < MAX_LISTED_PROBLEMS) problems.push({ ...place, message });
    };

    for await (const item of readOperations(inputs, schema)) {
      if ('problem' in item) {
        const { problem, ...place } = item;
        await skip(place, problem, true);
        continue;
      }
      const examined = await guard.examine(item);
      const [violation] = examined.violations;
      if (violation) {
        await skip(placeOfViolation(item, violation), violation.message, item.isIncomplete);
        continue;
      }
      const measured = measure(item, examined, guard);
      for (const form of formsOf(item).slice(1)) {
        const other = await guard.examine(form);
        if (other.violations.length === 0) measured.push(...measure(form, other, guard));
      }
      totals.operations++;
      distinct.add(item);
      if (measured.some(({ isUnpriced }) => isUnpriced)) totals.unpriced++;
      introspection ||= measured.some((one) => one.introspection);
      lacksInputs ||= measured.some((one) => one.lacksInputs);
      const name = nameOf(item, examined);
      for (const [key, spread] of spreads)
        spread.add({ ...item.place, name, value: Math.max(...measured.map(({ read }) => read(key))) });
    }
    if (!flags.json || totals.operations === 0) await printNotes(inputs.notes);
    if (totals.operations === 0)
      throw new Error(totals.skipped > 0 ? 'No valid operations were found.' : NO_OPERATIONS);

    const limits = new Map([...spreads].map(([key, { max }]) => [key, saturate(Math.ceil(max * headroom))]));
    // A limit on cost that was found without the variables would refuse real requests.
    if (totals.unpriced > 0) limits.delete('cost');
    // The same goes for input depth. Operations without any input object say nothing about it either.
    if (lacksInputs || limits.get('inputDepth') === 0) limits.delete('inputDepth');
    const rules = {
      ...Object.fromEntries([...limits].map(([key, limit]) => [ruleOf(key), limit])),
      introspection,
    };
    const isWithheld = totals.unreadable > 0 && !flags.partial;
    if (!isWithheld) await out.line(json({ version: 1, rules, cost }, 2));
    const counts = { ...totals, distinct: distinct.count };
    if (flags.json) {
      const measures = statistics(spreads);
      await err.line(json({ ...counts, headroom, measures, problems, ...notesAsJson(inputs.notes) }, 2));
    } else {
      await printStatistics(spreads, limits, counts);
      const refusal = `No config was written: ${plural(totals.unreadable, 'input')} could not be read, and the limits might refuse the operations there. Mend them, leave them out with --ignore, or pass --partial.`;
      if (isWithheld) await err.line(`\n${err.paint('red', refusal)}`);
    }
    return totals.skipped > 0 ? 1 : 0;
  },
};

interface Measured {
  readonly read: (measure: Measure) => number;
  readonly introspection: boolean;
  /** The cost depends on variables that the input lacks, or on a missing slicing argument. */
  readonly isUnpriced: boolean;
  /** The input depth depends on variables that the input lacks. */
  readonly lacksInputs: boolean;
}

/** Measures every operation of the document, because document rules judge them all, selected or not. */
function measure(item: Operation, { cached, selected }: Examined, { pricing }: OfflineGuard): Measured[] {
  return (cached.profile?.operations ?? []).map((operation) => {
    const variables = variablesOf(operation, item.variables);
    const estimate = selected.includes(operation) ? estimateOf(operation, pricing, variables) : undefined;
    const isUnpriced =
      estimate !== undefined && (estimate.slicingErrors.length > 0 || (!item.variables && variables.reads > 0));
    const metrics = metricsOf(operation, variables, () => pricing);
    const before = variables.reads;
    const inputDepth = inputDepthOf(operation, variables);
    return {
      read: (key) => (key === 'cost' ? (estimate?.cost ?? 0) : key === 'inputDepth' ? inputDepth : metrics[key]),
      introspection: operation.counts.firstIntrospection !== undefined,
      isUnpriced,
      lacksInputs: !item.variables && variables.reads > before,
    };
  });
}

function statistics(spreads: ReadonlyMap<string, Distribution>): object {
  return Object.fromEntries(
    [...spreads].map(([measure, spread]) => [
      measure,
      {
        median: spread.percentile(0.5),
        p99: spread.percentile(0.99),
        max: spread.max,
        histogram: spread.histogram(),
        largest: spread.largest,
      },
    ]),
  );
}

async function printStatistics(
  spreads: ReadonlyMap<string, Distribution>,
  limits: ReadonlyMap<string, number>,
  totals: { operations: number; distinct: number | undefined; unpriced: number },
): Promise<void> {
  const row = (name: string, cells: readonly string[], bars: string, last: string): string =>
    `${name.padEnd(11)}${cells.map((cell) => ` ${cell.padStart(9)}`).join('')}  ${bars.padEnd(12)}  ${last}`.trimEnd();
  const { operations, distinct = operations } = totals;
  await err.line(
    `${plural(operations, 'operation')}${distinct < operations ? `, ${number(distinct)} distinct` : ''}\n`,
  );
  await err.line(err.paint('bold', row('measure', ['median', 'p99', 'max', 'limit'], '0 to max', 'largest')));
  for (const [measure, spread] of spreads) {
    const cells = [spread.percentile(0.5), spread.percentile(0.99), spread.max, limits.get(measure)].map((value) =>
      value === undefined ? 'none' : number(value),
    );
    const largest = spread.largest
      .filter(({ value }) => value > 0)
      .map(({ name, value }) => `${safe(name)} (${number(value)})`);
    await err.line(row(measure, cells, spread.bars(), largest.slice(0, 2).join(', ')));
  }
  if (totals.unpriced === 0) return;
  const note = `maxCost is left out: the cost of ${plural(totals.unpriced, 'operation')} depends on variables that the input lacks, or on a missing slicing argument. Calibrate it from a log with variables.`;
  await err.line(`\n${err.paint('yellow', note)}`);
}
