import { oneOf } from '../../options/expect';
import { DistinctCount } from '../input/distinct';
import { loadInputs } from '../input/load';
import { NO_OPERATIONS, readOperations } from '../input/operations';
import { loadSettings } from '../input/rules';
import { Judge } from '../judge';
import { REPORTS } from '../output/check-report';
import {
  CONFIG_HELP,
  CONFIG_OPTIONS,
  type Command,
  INPUT_HELP,
  INPUT_OPTIONS,
  OPERATIONS_HELP,
  SCHEMA_HELP,
  SCHEMA_OPTIONS,
} from './command';

export const check: Command = {
  summary: 'List the operations that the rules would refuse.',
  help: `Usage: portcullis check [--schema S] (--config C [--env E] | --preset P) [OPERATIONS...]

Lists each operation that would be refused, and the limits that would admit them. Access rules are
left out, since they depend on the caller.

${SCHEMA_HELP}
${CONFIG_HELP}
  --preset P      recommended, security, strict or development.
${INPUT_HELP}
  --format F      text, json, or github for annotations on a pull request. Default: text.
  --json          The same as --format json. Prints { findings, operations, refused, unreadable,
                  distinct, limits, admitted, clients, notes }.

${OPERATIONS_HELP}

Examples:
  portcullis check --schema schema.graphql --preset recommended src
  portcullis check --config portcullis.json --format github
  portcullis check --schema schema.json --config portcullis.json --env staging 'src/**/*.tsx' '!src/admin'`,
  options: {
    ...SCHEMA_OPTIONS,
    ...CONFIG_OPTIONS,
    ...INPUT_OPTIONS,
    preset: { type: 'string' },
    format: { type: 'string' },
  },

  async run(flags, paths) {
    const { format = flags.json ? 'json' : 'text' } = flags;
    oneOf(...Object.keys(REPORTS))(format, '--format');
    if (flags.json && format !== 'json') throw new Error(`Give --json or --format ${format}, not both.`);
    const settings = await loadSettings(flags);
    if (!settings) throw new Error('Name the rules with --config or --preset.');
    const [schema, inputs] = await loadInputs(flags, paths);
    const judge = new Judge(schema, settings);
    const report = REPORTS[format as keyof typeof REPORTS]();
    const totals = { operations: 0, refused: 0, unreadable: 0 };
    const distinct = new DistinctCount();

    for await (const item of readOperations(inputs, schema)) {
      if ('problem' in item) {
        const { problem, ...place } = item;
        totals.unreadable++;
        await report.add({ ...place, rule: 'input', message: problem });
        continue;
      }
      const findings = await judge.judge(item);
      totals.operations++;
      distinct.add(item);
      if (findings.length > 0) totals.refused++;
      for (const finding of findings) await report.add(finding);
    }

    const { limits, admitted } = judge;
    await report.end({ ...totals, distinct: distinct.count, limits, admitted, notes: inputs.notes });
    if (totals.operations === 0) throw new Error(NO_OPERATIONS);
    return totals.refused + totals.unreadable === 0 ? 0 : 1;
  },
};
