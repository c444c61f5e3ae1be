import { oneOf } from '../../options/expect';
import { CLIENT_NAMES, type ClientName } from '../clients/client';
import type { Flags } from '../commands/command';
import { findGraphQLConfig, type GraphQLConfig } from './graphql-config';
import type { Note } from './operation';

/** Where the operations are, and how to read them. */
export interface Inputs {
  readonly patterns: readonly string[];
  /** The globs of `--ignore`, and the negated globs on the command line. */
  readonly ignored: readonly string[];
  /** Set when the patterns come from a graphql-config file, with the globs that the file excludes. */
  readonly configured: { readonly file: string; readonly ignored: readonly string[] } | undefined;
  readonly client: ClientName | undefined;
  /** Files that the command itself writes. They are not read from a folder. */
  readonly outputs?: readonly string[];
  /** Collects what the user should know about the reading. */
  readonly notes: Note[];
}

const isNegated = (pattern: string): boolean => pattern.startsWith('!') && !pattern.startsWith('!(');
const included = (patterns: readonly string[]): string[] => patterns.filter((pattern) => !isNegated(pattern));
const excluded = (patterns: readonly string[]): string[] =>
  patterns.filter(isNegated).map((pattern) => pattern.slice(1));

/** The command line, and the graphql-config file for whatever the command line leaves out. */
export class InputSettings {
  readonly notes: Note[] = [];
  private config: Promise<GraphQLConfig | undefined> | undefined;

  constructor(
    private readonly flags: Flags,
    private readonly paths: readonly string[],
  ) {
    if (flags.client !== undefined) oneOf(...CLIENT_NAMES)(flags.client, '--client');
  }

  async schema(): Promise<readonly string[]> {
    if (this.flags.schema?.some((pattern) => /^https?:\/\//.test(pattern)))
      throw new Error('--schema is a URL, and the command does not use the network. Save the schema to a file.');
    const patterns = this.flags.schema ?? (await this.readConfig())?.paths('schema', 'schemaPath') ?? [];
    if (patterns.length === 0) throw new Error('Name the schema with --schema, or in a graphql-config file.');
    return patterns;
  }

  async operations(): Promise<Inputs> {
    const { flags, paths, notes } = this;
    const config = included(paths).length === 0 ? await this.readConfig() : undefined;
    const documents = config?.paths('documents', 'include', 'includes') ?? [];
    const ignored = [...excluded(documents), ...(config?.paths('exclude', 'excludes') ?? [])];
    if (config && documents.length === 0) notes.push({ file: config.file, message: 'It has no "documents".' });
    return {
      patterns: included(config ? documents : paths),
      ignored: [...(flags.ignore ?? []), ...excluded(paths)],
      configured: config && { file: config.file, ignored },
      client: flags.client as ClientName | undefined,
      notes,
    };
  }

  /** Call this once the schema and the operations have been asked for. */
  assertProjectWasUsed(): void {
    if (this.flags.project !== undefined && !this.config)
      throw new Error('--project has no effect when the command line names every input. Leave out one or the other.');
  }

  private readConfig(): Promise<GraphQLConfig | undefined> {
    const { project } = this.flags;
    this.config ??= findGraphQLConfig(project).then((config) => {
      if (!config && project !== undefined)
        throw new Error('--project needs a graphql-config file, and none was found.');
      if (config && project === undefined && config.otherProjects.length > 0) {
        const message = `Read only the default project. Choose another with --project: ${config.otherProjects.join(', ')}`;
        this.notes.push({ file: config.file, message });
      }
      return config;
    });
    return this.config;
  }
}
