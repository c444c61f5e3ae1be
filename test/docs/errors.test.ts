import { expect, it } from 'vitest';
import { filesIn, read } from './pages';

const source = filesIn('src', '.ts')
  .filter((path) => !path.startsWith('src/cli/'))
  .map(read)
  .join('\n');

it('the errors page explains every code', () => {
  const declared = read('src/errors/codes.ts').match(/(?<=\| ')[A-Z_]+/g);
  const explained = read('docs/errors.md').match(/(?<=^\| (?:`[A-Z_]+`, )*`)[A-Z_]+(?=`)/gm);
  expect(explained.sort()).toEqual(declared.sort());
});

it('the errors page explains every value of `rule` that the source writes out', () => {
  const values = source.match(/(?<=(?:\brule: |misconfigured\(\s*|internalError\()')\w+/g);
  const [, section] = read('docs/errors.md').split('## Values of `rule`');
  expect(values).toContain('maxBatchSize');
  expect(values.filter((value) => !section.includes(`\`${value}\``))).toEqual([]);
});

it('the troubleshooting guide quotes only messages that are in the source', () => {
  // Long messages are written as several strings joined by +.
  const joined = source.replace(/['"`] \+\s+['"`]/g, '');
  const messages = read('docs/guides/troubleshooting.md').match(/(?<=^\| `)[^`]+/gm);
  const parts = messages.flatMap((message) => message.split('…')).map((part) => part.trim());
  expect(parts.filter((part) => !joined.includes(part))).toEqual([]);
});
