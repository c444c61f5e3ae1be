import { lstatSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { Calibration, pageSizeOf } from '../calibration';
import { discover } from '../discover/repository';
import { serverLines } from '../discover/server-lines';
import { tightened } from '../first-limits';
import { InputSettings } from '../input/inputs';
import { DEFAULT_CONFIG } from '../input/rules';
import { notesAsJson, printNotes, printSkipped } from '../output/notes';
import { err, json, number, out, plural, safe } from '../output/terminal';
import type { Command } from './command';

const MAX_SKIPPED_SHOWN = 10;

export const init: Command = {
  summary: `Find the schema and the operations, and write ${DEFAULT_CONFIG}.`,
  help: `Usage: portcullis init [--schema S] [--page-size 100] [--force] [OPERATIONS...]

Run it in a repository's root. It finds the schema and the client's source, and writes ${DEFAULT_CONFIG}:
the recommended preset, raised where an operation needs more, with maxPageSize, maxCost and rateBudget.

  --schema S      The schema, where init cannot choose. May be repeated.
  --page-size N   The size of a page that only a variable gives. Default 100.
  --ignore GLOB   Leave out these files or folders. May be repeated.
  --force         Overwrite ${DEFAULT_CONFIG}.
  --json          Print { config, operations, skipped, server, lines, clients, notes }.

OPERATIONS are the files, folders or globs that hold the operations. Default: found.

Example:
  portcullis init && portcullis check`,
  options: {
    schema: { type: 'string', multiple: true },
    ignore: { type: 'string', multiple: true },
    'page-size': { type: 'string' },
    force: { type: 'boolean' },
  },

  async run(flags, paths) {
    const pageSize = pageSizeOf(flags['page-size'] ?? '100');
    if (!flags.force && lstatSync(DEFAULT_CONFIG, { throwIfNoEntry: false }))
      throw new Error(`${DEFAULT_CONFIG} is already there. Pass --force to overwrite it.`);
    const named = flags.schema && (await new InputSettings(flags, paths).schema());
    const found = await discover(named, paths, flags.ignore ?? []);
    const { schema, operations, ignore } = found;
    const usual = new Calibration(schema.schema, undefined, pageSize);
    const { totals } = usual;
    const inputs = {
      patterns: operations,
      ignored: ignore,
      configured: undefined,
      client: undefined,
      notes: [...found.notes],
    };
    await usual.read(
      inputs,
      (place, message) => !flags.json && totals.skipped <= MAX_SKIPPED_SHOWN && printSkipped(place, message),
    );
    if (paths.length > 0 && totals.operations === 0)
      throw new Error('No valid operations were found in what you named.');

    const { rules, cost, note } = await tightened(usual, async (defaultListSize) => {
      const calibration = new Calibration(schema.schema, { defaultListSize }, pageSize);
      await calibration.read({ ...inputs, notes: [] }, () => {});
      return calibration;
    });
    if (note) inputs.notes.push({ message: note });
    const config = {
      $schema: './node_modules/graphql-portcullis/config.schema.json',
      version: 1,
      preset: 'recommended',
      rules,
      cost,
      environments: { development: { rules: { introspection: true } } },
      inputs: {
        schema: schema.patterns,
        operations: operations.length > 0 ? operations : undefined,
        ignore: ignore.length > 0 ? ignore : undefined,
      },
    };
    await writeFile(DEFAULT_CONFIG, `${json(config, 2)}\n`);
    const { server, lines } = serverLines(found.packages, DEFAULT_CONFIG);
    if (flags.json) {
      await out.line(
        json(
          {
            config,
            operations: totals.operations,
            skipped: totals.skipped,
            server,
            lines,
            ...notesAsJson(inputs.notes),
          },
          2,
        ),
      );
    } else {
      await printNotes(inputs.notes.filter(({ isMinor }) => !isMinor));
      if (totals.skipped > 0)
        await err.line(
          err.paint(
            'red',
            `The limits do not allow for ${plural(totals.skipped, 'input')} that could not be judged. portcullis check lists them.`,
          ),
        );
      const source =
        operations.length > 0
          ? `${number(totals.operations)} in ${operations.join(', ')}`
          : 'none found, so maxCost is only a guess';
      const report = [
        `Schema:      ${schema.patterns.join(', ')}${schema.namedBy ? `, as ${schema.namedBy} says` : ''}`,
        `Operations:  ${source}`,
        `Page size:   ${number(pageSize)} where only a variable gives it. Change that with --page-size.`,
        '',
        `Wrote ${DEFAULT_CONFIG}: the recommended preset, with`,
        ...Object.entries(rules).map(([name, setting]) => `  ${name}: ${json(setting)}`),
        '',
        server
          ? `Add this to your ${server} server:`
          : 'No package.json lists a known server. The guard runs only on graphql-js, so a server in another language needs a gateway. On Node:',
        '',
        ...lines.map((line) => line && `  ${line}`),
        '',
        'Then run portcullis check in CI, and portcullis audit to see what is still open.',
      ];
      for (const line of report) await out.line(safe(line));
    }
    return totals.skipped > 0 ? 1 : 0;
  },
};
