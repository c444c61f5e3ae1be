import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../errors/violation';

const TYPESCRIPT_FIX =
  'Node cannot run this TypeScript by itself. Install tsx and set NODE_OPTIONS="--import tsx", or write the config in JavaScript or JSON.';

/** Runs a config module. What it prints, as dotenv does, goes to stderr, so that it does not spoil a config or a report. */
export async function importConfig(path: string): Promise<Record<string, unknown>> {
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    return await import(pathToFileURL(resolve(path)).href);
  } catch (cause) {
    throw needsTypeScript(cause) ? new Error(`${messageOf(cause)}. ${TYPESCRIPT_FIX}`) : cause;
  } finally {
    process.stdout.write = write;
  }
}

/** Node runs no TypeScript before version 22.18. Later versions run only what is left when the types are erased. */
function needsTypeScript(cause: unknown): boolean {
  const code = cause instanceof Error && 'code' in cause ? cause.code : undefined;
  if (code === 'ERR_UNKNOWN_FILE_EXTENSION') return /"\.[cm]?tsx?"/.test(messageOf(cause));
  return code === 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX';
}
