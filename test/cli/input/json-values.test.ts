import fc from 'fast-check';
import { expect, it } from 'vitest';
import { splitArray, splitLines } from '../../../src/cli/input/data-file';

async function piecesOf(split, text, size) {
  async function* chunks() {
    for (let at = 0; at < text.length; at += size) yield text.slice(at, at + size);
  }
  const pieces = [];
  for await (const piece of split(chunks())) pieces.push(piece);
  return pieces;
}

const tricky = fc.string({ unit: fc.constantFrom(...'[]{},"\\\n a') });
const values = fc.array(fc.oneof(fc.jsonValue({ maxDepth: 3 }), tricky, fc.dictionary(tricky, tricky)), {
  maxLength: 5,
});
const chunkSize = fc.integer({ min: 1, max: 40 });
const lineEnd = fc.constantFrom('\n', '\r\n', '\r');

it('finds the values that JSON.parse does, and their lines, wherever the chunks end', async () => {
  await fc.assert(
    fc.asyncProperty(values, chunkSize, lineEnd, fc.constantFrom(0, 2), async (list, size, end, indent) => {
      const array = JSON.stringify(list, null, indent).replaceAll('\n', end);
      const lines = list.map((value) => JSON.stringify(value)).join(end);
      for (const [split, text] of [
        [splitArray, array],
        [splitLines, lines],
      ]) {
        const pieces = await piecesOf(split, text, size);
        expect(pieces.map((piece) => JSON.parse(piece.text))).toEqual(JSON.parse(array));
        for (const { text: value, line, column } of pieces)
          expect(text.split(end)[line - 1][column - 1]).toBe(value[0]);
      }
    }),
  );
});

it('splits broken text in the same way whatever the chunks are', async () => {
  await fc.assert(
    fc.asyncProperty(tricky, chunkSize, async (text, size) => {
      expect(await piecesOf(splitArray, text, size)).toEqual(await piecesOf(splitArray, text, 1000));
    }),
  );
});
