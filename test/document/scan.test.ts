import fc from 'fast-check';
import { Lexer, parse, Source, TokenKind, visit } from 'graphql';
import { expect, it } from 'vitest';
import { countLines, countUnparsed, scan } from '../../src/document/scan';

const PIECES = [
  ...'{}[]():@$!=|&,# \t\n\r\uFEFF"\\.-+eE0_aé'.split(''),
  ...[
    '"""',
    '\\"""',
    '""',
    '\\"',
    '\\\\',
    '...',
    '\r\n',
    '1.5',
    '1e5',
    '-12',
    'name',
    '"a long plain string"',
    '# a long comment {',
  ],
];

/** Undefined for text that does not lex. */
function lex(text) {
  const lexer = new Lexer(new Source(text));
  const counts = { tokens: 0, comments: 0 };
  try {
    while (lexer.advance().kind !== TokenKind.EOF) counts.tokens++;
  } catch {
    return undefined;
  }
  for (let token = lexer.token; token; token = token.prev) if (token.kind === TokenKind.COMMENT) counts.comments++;
  return { ...counts, lines: lexer.token.line };
}

it("counts tokens, comments and lines as graphql-js's lexer does, and ends on any text", () => {
  let lexed = 0;
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 14, size: 'max' }), (text) => {
      const found = { ...scan(text), lines: countLines(text) };
      expect(countUnparsed(text).tokens).toBe(found.tokens);
      const expected = lex(text);
      if (expected) expect([lexed++, found]).toMatchObject([expect.any(Number), expected]);
    }),
    { numRuns: 10_000 },
  );
  expect(lexed).toBeGreaterThan(1000);
});

it('finds the nesting that the parser does, whatever strings and comments hold', () => {
  const noise = fc.constantFrom('', '#{[(\n', '#}])\r');
  const { set } = fc.letrec((tie) => ({
    value: fc.oneof(
      { depthSize: 'medium' },
      fc.constantFrom('1', '"{[("', '"\\"]}"', '"""\\"""{ "" ["""', '"\\\\"'),
      tie('value').map((inner) => `[${inner}]`),
      fc.tuple(tie('value'), noise).map(([inner, comment]) => `{k:${inner}${comment}}`),
    ),
    set: fc
      .tuple(fc.option(tie('value')), noise, fc.option(tie('set'), { freq: 3, maxDepth: 8 }))
      .map(([value, comment, below]) => `{a${value ? `(x:${value})` : ''}${comment}${below ?? ''}}`),
  }));
  fc.assert(
    fc.property(set, (text) => {
      const open = { sets: 0, values: 0 };
      let deepest = 0;
      const counting = (key) => ({
        enter() {
          deepest = Math.max(deepest, ++open[key]);
        },
        leave: () => void open[key]--,
      });
      visit(parse(text), {
        SelectionSet: counting('sets'),
        ListValue: counting('values'),
        ObjectValue: counting('values'),
      });
      expect(scan(text).nesting).toBe(deepest);
    }),
  );
});
