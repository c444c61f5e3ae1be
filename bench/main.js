// npm run bench -- [FILTER] [--json] [--chart]
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';

// graphql reads this when it is loaded, so everything else is imported after it.
process.env.NODE_ENV = 'production';
const { version } = await import('graphql');
const { loadCorpora } = await import('./corpora.js');
const { printTable } = await import('./table.js');
const { drawChart } = await import('./chart.js');

const { values: flags, positionals } = parseArgs({
  options: { json: { type: 'boolean' }, chart: { type: 'boolean' } },
  allowPositionals: true,
});
const PER_CORPUS = ['validation', 'cold-rules', 'guard', 'hook', 'each-rule', 'execution', 'http'];
const ONCE = ['access', 'hidden', 'formats', 'scaling', 'slowest', 'accepted', 'memory', 'redis', 'command'];

const corpora = loadCorpora();
const runs = [
  ...PER_CORPUS.flatMap((suite) =>
    corpora.map((corpus) => ({ suite, name: `${suite}/${corpus.name}`, input: corpus })),
  ),
  ...ONCE.map((suite) => ({ suite, name: suite, input: corpora })),
];
const chosen = runs.filter(({ name }) => new RegExp(positionals.join('|')).test(name));
if (chosen.length === 0) {
  console.error(`Nothing matches. There are: ${runs.map(({ name }) => name).join(', ')}`);
  process.exit(2);
}

const machine = `Node ${process.versions.node}, graphql ${version}, ${cpus().length} x ${cpus()[0]?.model}`;
if (!flags.json) console.log(`${machine}\nFigures are medians of interleaved rounds, with 95% intervals.\n`);
const tables = [];
for (const { suite, name, input } of chosen) {
  const { run } = await import(`./suites/${suite}.js`);
  tables.push({ name, ...(await run(input)) });
  if (flags.json) console.error(`${name} done`);
  else printTable(tables.at(-1));
}
if (flags.json) console.log(JSON.stringify({ machine, tables }, null, 2));
if (flags.chart) writeFileSync(new URL('../docs/benchmark.svg', import.meta.url), drawChart(tables));
