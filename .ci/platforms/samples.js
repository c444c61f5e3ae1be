import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'vitest';
import { codeBlocks, writeProject } from './test/support/manual';

/** Writes the samples that name a file, from a page of the installed manual, into a folder of their own, and compiles them. */
export function writeSamples(page, more = {}) {
  const folder = resolve('samples', page);
  const text = readFileSync(`node_modules/graphql-portcullis/docs/${page}.md`, 'utf8');
  const samples = codeBlocks(text, 'ts').filter(({ file }) => file);
  writeProject(folder, { ...Object.fromEntries(samples.map(({ file, code }) => [file, code])), ...more });
  expect(spawnSync('tsc', ['-p', folder], { encoding: 'utf8' }).stdout).toBe('');
  return folder;
}
