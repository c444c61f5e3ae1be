import { oneOf } from '../../options/expect';
import { CLIENT_NAMES, type ClientName } from '../clients/client';
import type { Flags } from '../commands/command';
import { findGraphQLConfig, fromFolderOf, type GraphQLConfig } from './graphql-config';
import type { Note } from './operation';
import { loadSettingsIfUseful, type Settings } from './rules';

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

const anchor = (glob: string): string => (/\/./.test(glob) ? glob : `./${glob}`);

/** The command line. Whatever it leaves out comes from the config's `inputs`, or else from the graphql-config file. */
export class InputSettings {
  readonly notes: Note[] = [];
  private config: Promise<GraphQLConfig | undefined> | undefined;

  constructor(
    private readonly flags: Flags,
    private readonly paths: readonly string[],
    private readonly settings?: Settings,
  ) {
    if (flags.client !== undefined) oneOf(...CLIENT_NAMES)(flags.client, '--client');
  }

  async schema(): Promise<readonly string[]> {
    if (this.flags.schema?.some((pattern) => /^https?:\/\//.test(pattern)))
      throw new Error('--schema is a URL, and the command does not use the network. Save the schema to a file.');
    const patterns =
      this.flags.schema ?? (await this.own('schema')) ?? (await this.readConfig())?.paths('schema', 'schemaPath') ?? [];
    if (patterns.length === 0)
      throw new Error('Name the schema with --schema, or in a graphql-config file. Or run portcullis init.');
    return patterns;
  }

  async operations(): Promise<Inputs> {
    const { flags, paths, notes } = this;
    const given = {
      ignored: [...(flags.ignore ?? []), ...excluded(paths)],
      client: flags.client as ClientName | undefined,
      notes,
    };
    if (included(paths).length > 0) return { ...given, patterns: included(paths), configured: undefined };
    const own = await this.own('operations');
    const config = own ? undefined : await this.readConfig();
    const documents = own ?? config?.paths('documents', 'include', 'includes') ?? [];
    if (config && documents.length === 0) notes.push({ file: config.file, message: 'It has no "documents".' });
    // Unlike --ignore, a name in graphql-config stands for one path.
    const anchored = [...excluded(documents), ...(config?.paths('exclude', 'excludes') ?? [])].map(anchor);
    const ignored = [...given.ignored, ...(own ? anchored : []), ...((await this.own('ignore')) ?? [])];
    return {
      ...given,
      patterns: included(documents),
      ignored,
      configured: config && { file: config.file, ignored: anchored },
    };
  }

  /** One list of the config's `inputs`, relative to the working folder. `--project` asks for graphql-config instead. */
  private async own(key: 'schema' | 'operations' | 'ignore'): Promise<string[] | undefined> {
    if (this.flags.project !== undefined) return undefined;
    const inputs = this.settings?.inputs ?? (await loadSettingsIfUseful({}, []))?.inputs;
    if (inputs?.[key] === undefined) return undefined;
    const rebased = (path: string): string => fromFolderOf(inputs.file, path);
    // As with --ignore, a name without a slash matches at any depth.
    const ignored = (glob: string): string => (/\/./.test(glob) ? anchor(rebased(glob)) : glob);
    return [inputs[key]].flat().map(key === 'ignore' ? ignored : rebased);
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
