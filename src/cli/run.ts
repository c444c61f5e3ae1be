import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { messageOf } from '../errors/violation';
import { suggest } from '../options/expect';
import { assertFullySupported } from '../schema/versions';
import { audit } from './commands/audit';
import { calibrate } from './commands/calibrate';
import { check } from './commands/check';
import type { Command, Flags } from './commands/command';
import { explain } from './commands/explain';
import { init } from './commands/init';
import { manifest } from './commands/manifest';
import { err, Lines, out, safe } from './output/terminal';

const COMMANDS: ReadonlyMap<string, Command> = new Map(
  Object.entries({ init, check, calibrate, explain, audit, manifest }),
);

const HELP = `Usage: portcullis COMMAND [OPTIONS]

Chooses and checks GraphQL limits against real operations.

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(11)}${summary}`).join('\n')}

Examples:
  portcullis init
  portcullis check
  portcullis explain --help

Every command takes --json. Exit codes: 0 fine, 1 findings, 2 could not run.`;

export async function run([name, ...args]: readonly string[]): Promise<number> {
  try {
    const command = COMMANDS.get(name ?? '');
    if (command) return await runCommand(command, args);
    if (name === '--version')
      await out.line(JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version);
    else if (name === '--help' || name === '-h' || name === 'help')
      await out.line(COMMANDS.get(args[0] ?? '')?.help ?? HELP);
    else if (name !== undefined)
      throw new Error(`Unknown command "${name}".${suggest(name, COMMANDS.keys())} See portcullis --help.`);
    else await err.line(HELP);
    return name === undefined ? 2 : 0;
  } catch (cause) {
    const lines = cause instanceof Lines ? cause.lines : [messageOf(cause)];
    await err.line(`${err.paint('red', 'portcullis:')} ${lines.map(safe).join('\n')}`);
    return 2;
  }
}

async function runCommand(command: Command, args: string[]): Promise<number> {
  const options = { ...command.options, json: { type: 'boolean' }, help: { type: 'boolean', short: 'h' } } as const;
  const given = parseArgs({ args, options, strict: false, tokens: true }).tokens.filter((one) => one.kind === 'option');
  for (const token of given) {
    if (Object.hasOwn(options, token.name)) continue;
    const known = Object.keys(options).map((option) => `--${option}`);
    throw new Error(
      `Unknown option ${token.rawName}.${suggest(token.rawName, known) || ` Known: ${known.join(', ')}.`}`,
    );
  }
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  for (const [name, value] of Object.entries(values)) {
    if (typeof value === 'string' && given.some((token) => token.name === name && token.value !== value))
      await err.line(err.paint('yellow', `--${name} was given more than once. Only the last one counts.`));
  }
  if (!values.help) assertFullySupported('The command');
  if (!values.help) return command.run(values as Flags, positionals);
  await out.line(command.help);
  return 0;
}
