import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Runs a config module. What it prints, as dotenv does, goes to stderr, so that it does not spoil a config or a report. */
export async function importConfig(path: string): Promise<Record<string, unknown>> {
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    return await import(pathToFileURL(resolve(path)).href);
  } finally {
    process.stdout.write = write;
  }
}
