import { Calibration, pageSizeOf, ruleOf } from '../calibration';
import { loadInputs } from '../input/load';
import type { Place } from '../input/operation';
import { NO_OPERATIONS } from '../input/operations';
import { loadSettingsIfUseful } from '../input/rules';
import type { Distribution } from '../output/distribution';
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

const MAX_LISTED_PROBLEMS = 1000;

export const calibrate: Command = {
  summary: 'Print a config that accepts the operations, and their statistics.',
  help: `Usage: portcullis calibrate [--schema S] [--headroom 1.5] [OPERATIONS...]

Prints to stdout a config that accepts all the operations, and to stderr how large they are.

${SCHEMA_HELP}
  --headroom H    Each limit is the maximum times H. Default 1.5.
  --page-size N   Take a page size that only a variable gives to be N, and add maxPageSize.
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
    'page-size': { type: 'string' },
    partial: { type: 'boolean' },
  },

  async run(flags, paths) {
    const headroom = Number(flags.headroom ?? 1.5);
    if (!(headroom >= 1 && Number.isFinite(headroom)))
      throw new Error('--headroom must be a number, 1 or more, such as 1.5.');
    const pageSize = flags['page-size'] === undefined ? undefined : pageSizeOf(flags['page-size']);
    const settings = await loadSettingsIfUseful(flags, paths);
    const cost = settings?.cost;
    const [schema, inputs] = await loadInputs(flags, paths, settings);
    const calibration = new Calibration(schema, cost, pageSize);
    const { spreads, totals } = calibration;
    const problems: (Place & { message: string })[] = [];
    await calibration.read(inputs, (place, message) =>
      flags.json
        ? problems.length < MAX_LISTED_PROBLEMS && problems.push({ ...place, message })
        : printSkipped(place, message),
    );
    if (!flags.json || totals.operations === 0) await printNotes(inputs.notes);
    if (totals.operations === 0)
      throw new Error(totals.skipped > 0 ? 'No valid operations were found.' : NO_OPERATIONS);

    const limits = new Map([...spreads.keys()].map((key) => [key, calibration.limitOf(key, headroom)]));
    // A limit on cost that was found without the variables would refuse real requests.
    if (totals.unpriced > 0) limits.delete('cost');
    // The same goes for input depth. Operations without any input object say nothing about it either.
    if (calibration.lacksInputs || limits.get('inputDepth') === 0) limits.delete('inputDepth');
    const rules = {
      ...Object.fromEntries([...limits].map(([key, limit]) => [ruleOf(key), limit])),
      maxPageSize: pageSize && calibration.maxPageSize,
      introspection: calibration.usesIntrospection,
    };
    const isWithheld = totals.unreadable > 0 && !flags.partial;
    if (!isWithheld) await out.line(json({ version: 1, rules, cost }, 2));
    const counts = { ...totals, distinct: calibration.distinct.count };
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
  const note = `maxCost is left out: the cost of ${plural(totals.unpriced, 'operation')} depends on variables that the input lacks, or on a missing slicing argument. Calibrate it from a log with variables, or pass --page-size.`;
  await err.line(`\n${err.paint('yellow', note)}`);
}
