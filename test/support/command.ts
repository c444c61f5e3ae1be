import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder with these files, until the end of the test. */
export function folderOf(files) {
  const folder = mkdtempSync(join(tmpdir(), 'portcullis-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2),
    );
  }
  return folder;
}

const COMMAND = join(ROOT, 'dist/cli.mjs');
const idleHosts = [];

/**
 * Runs the built command. A call shares a process with earlier calls, unless it needs one of its own: for standard input,
 * for Node's options, or for a config module, which may leave anything behind. In CI, every call has its own.
 */
export async function portcullis(cwd, line, { input, nodeArgs } = {}) {
  const args = typeof line === 'string' ? line.split(' ').filter(Boolean) : line;
  if (process.env.CI || input !== undefined || nodeArgs || /--config \S+\.[cm]?[jt]s\b/.test(args.join(' '))) {
    const child = spawn(process.execPath, [...(nodeArgs ?? []), COMMAND, ...args], { cwd });
    child.stdin.on('error', () => {}).end(input ?? '');
    const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
    return { code, stdout, stderr };
  }
  const host = idleHosts.pop() ?? startHost();
  host.send({ cwd, args, env: { ...process.env } });
  const [result] = await once(host, 'message');
  idleHosts.push(host);
  return result;
}

/** The host ends when the test file's process does. */
function startHost() {
  const host = fork(join(ROOT, 'test/support/command-host.mjs'), [pathToFileURL(COMMAND).href], {
    execArgv: [],
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  return host.on('exit', (code) => host.emit('error', new Error(`The command crashed with the exit code ${code}.`)));
}
