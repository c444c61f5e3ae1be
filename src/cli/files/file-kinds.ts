import { basename, extname } from 'node:path';

const EXTENSIONS = {
  graphql: ['graphql', 'gql', 'graphqls'],
  code: ['ts', 'tsx', 'js', 'jsx', 'mjs', 'cjs', 'mts', 'cts'],
  component: ['vue', 'svelte', 'astro'],
  data: ['json', 'jsonl', 'ndjson'],
  /** Languages that embed GraphQL but have no reader here. Such a file is named if it seems to hold an operation. */
  unsupported: 'cljs coffee dart ejs elm erb gjs gts hbs htm html kt liquid marko mdx njk php re res swift twig'.split(
    ' ',
  ),
} as const;

export type FileKind = keyof typeof EXTENSIONS;

export const CODE_EXTENSIONS: readonly string[] = EXTENSIONS.code;

const KINDS = new Map<string, FileKind>(
  Object.entries(EXTENSIONS).flatMap(([kind, extensions]) =>
    extensions.map((extension) => [`.${extension}`, kind as FileKind] as const),
  ),
);

export function kindOf(path: string): FileKind | undefined {
  return KINDS.get(extname(path).toLowerCase());
}

/** Whether the file has a name that Relay's compiler gives to its artifacts. */
export function hasArtifactName(path: string): boolean {
  return /(\.graphql|\$parameters)\.[cm]?[jt]sx?$/.test(basename(path));
}

export function isDeclarationFile(path: string): boolean {
  return /\.d\.([cm]?ts|\w+\.ts)$/.test(path);
}
