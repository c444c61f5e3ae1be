import { Source } from 'graphql';

interface Span {
  readonly start: number;
  readonly end: number;
}

type Pluck = typeof import('@graphql-tools/graphql-tag-pluck');

/** Unlike a bad file, this stops the run: every file with tags would go unjudged. */
export class MissingPeer extends Error {}

/** An optional peer, since it brings Babel, which a server that only imports the rules should not have to install. */
async function loadPluck(path: string): Promise<Pluck> {
  try {
    return await import('@graphql-tools/graphql-tag-pluck');
  } catch {
    throw new MissingPeer(
      `${path}: Reading gql tags needs another package. Run: npm install --save-dev @graphql-tools/graphql-tag-pluck@8`,
    );
  }
}

/** The GraphQL in a JavaScript or TypeScript file, each piece knowing where it starts. */
export async function pluckSources(path: string, code: string): Promise<Source[]> {
  if (!/gql|graphql/i.test(code) || !code.includes('`')) return [];
  const { parseCode } = await loadPluck(path);
  const pieces = parseCode({
    code,
    filePath: path,
    options: { pluckStringFromFile: (_code, node) => templateText(code, node as Span) },
  });
  // Babel counts columns from 0, and points at the backtick.
  return pieces.map(
    ({ content, loc }) => new Source(content, path, { line: loc.start.line, column: loc.start.column + 2 }),
  );
}

/** Interpolations are other tags' fragments, which are found by name. Blanks in their place keep every position. */
function templateText(code: string, node: Span & { readonly quasis?: readonly Span[] }): string {
  let text = '';
  let at = node.start + 1;
  for (const { start, end } of node.quasis ?? [{ start: at, end: node.end - 1 }]) {
    text += code.slice(at, start).replace(/[^\n\r]/g, ' ') + code.slice(start, end).replace(/\\([`$\\])/g, '$1');
    at = end;
  }
  return text;
}
