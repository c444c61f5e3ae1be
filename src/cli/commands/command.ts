import type { ParseArgsConfig } from 'node:util';

export interface Flags {
  readonly json?: boolean;
  readonly schema?: string[];
  readonly config?: string;
  readonly env?: string;
  readonly preset?: string;
  readonly headroom?: string;
  readonly variables?: string;
  readonly operation?: string;
  readonly out?: string;
  readonly client?: string;
  readonly ignore?: string[];
  readonly project?: string;
  readonly format?: string;
  readonly partial?: boolean;
  readonly 'page-size'?: string;
  readonly force?: boolean;
  readonly all?: boolean;
  readonly access?: boolean;
  readonly baseline?: string;
  readonly 'add-typename'?: boolean;
}

/** 0 means that all is fine, and 1 that there are findings. A command that cannot run throws, which gives 2. */
export type ExitCode = 0 | 1;

export interface Command {
  readonly summary: string;
  readonly help: string;
  readonly options: ParseArgsConfig['options'];
  run(flags: Flags, paths: readonly string[]): Promise<ExitCode>;
}

export const SCHEMA_OPTIONS = { schema: { type: 'string', multiple: true }, project: { type: 'string' } } as const;
export const INPUT_OPTIONS = { client: { type: 'string' }, ignore: { type: 'string', multiple: true } } as const;
export const CONFIG_OPTIONS = { config: { type: 'string' }, env: { type: 'string' } } as const;

export const SCHEMA_HELP = `  --schema S      SDL or introspection JSON: a file, folder or glob. May be repeated.
                  Default: "inputs" in the config, or "schema" in the graphql-config file.
  --project P     The project of the graphql-config file, where it has several.`;
export const INPUT_HELP = `  --client C      apollo, urql, relay or none: the client that sends the operations. Default: detected.
  --ignore GLOB   Leave out these files or folders. May be repeated.`;
export const CONFIG_HELP = `  --config C      A JSON config, or a JavaScript module that exports rules. Default: portcullis.json.
  --env E         The config's environment. Default: production.`;
export const OPERATIONS_HELP = `OPERATIONS are files, folders or globs: .graphql files, JavaScript, TypeScript, Vue, Svelte and Astro,
Relay's artifacts, manifests, and JSON or JSON Lines logs of { query, variables, name }. "-" is standard
input, and "!GLOB" leaves files out. Default: "inputs" in the config, or graphql-config's "documents".
A folder is read without its tests and without what .gitignore lists.`;
