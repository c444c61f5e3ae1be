import { posix } from 'node:path';
import { remember } from '../../memo';
import { Exclusions } from '../files/exclusions';
import { isDeclarationFile, kindOf } from '../files/file-kinds';
import { findFiles } from '../files/find-files';
import { isFile, slashedPath } from '../files/folders';
import { readOptionalText } from '../files/text';
import { type GraphQLConfig, graphQLConfigIn, readGraphQLConfig } from '../input/graphql-config';
import { InputSettings } from '../input/inputs';
import type { Note, Operation, Problem } from '../input/operation';
import { readOperations } from '../input/operations';
import { schemaFiles } from '../input/schema';
import { firstFew, number, plural } from '../output/terminal';
import { chooseSchema, type Tried, tryCandidate } from './choose-schema';
import { type Candidate, candidatesAmong, foldersOf, type SchemaFile, schemaFileOf } from './schema-candidates';

/** What `init` has found in the working folder. */
export interface Repository {
  readonly schema: Tried;
  readonly operations: readonly string[];
  readonly ignore: readonly string[];
  /** The folders that have a package.json, with those around the schema first. */
  readonly packages: readonly string[];
  readonly notes: readonly Note[];
}

/** Other languages keep their dependencies here, and often in Git. */
const VENDORED = ['vendor', 'third_party'];

/** Whatever the user has named is taken as it is. */
export async function discover(
  schema: readonly string[] | undefined,
  paths: readonly string[],
  ignore: readonly string[],
): Promise<Repository> {
  const notes: Note[] = [];
  const { schemas, withFragments, folders } = survey(ignore);
  const configs = await configsIn(folders, notes);
  const named = paths.filter((path) => !path.startsWith('!'));
  const inputs = await new InputSettings(
    { ignore: [...ignore, ...(named.length > 0 ? [] : VENDORED)] },
    named.length > 0 ? paths : ['.', ...paths],
  ).operations();
  const operations: Operation[] = [];
  const problems: Problem[] = [];
  for await (const item of readOperations(inputs, undefined)) {
    if ('problem' in item) problems.push(item);
    else operations.push(item);
  }
  const unsupported = problems.find(({ isOfClient }) => isOfClient);
  if (unsupported && operations.length === 0) throw new Error(`${unsupported.file}: ${unsupported.problem}`);

  const candidates = [
    ...configs.flatMap((config) => namedIn(config, schemas)),
    ...candidatesAmong(schemas, operations.map(fileOf)),
  ];
  const chosen = schema
    ? await tryCandidate({ patterns: schema, files: [] }, operations)
    : await chooseSchema(candidates, operations);
  const packages = folders.filter((folder) => isFile(posix.join(folder, 'package.json')));
  // The server is most likely in the package that has the schema.
  const holdsSchema = (folder: string): number => Number(chosen.files.some(({ path }) => isIn(path, folder)));
  packages.sort((a, b) => holdsSchema(b) - holdsSchema(a));
  const ignored = [...ignore, ...paths.filter((path) => path.startsWith('!')).map((path) => path.slice(1))];
  if (named.length > 0) return { schema: chosen, operations: named, ignore: ignored, packages, notes };

  const clients = clientFolders(operations, chosen, withFragments, packages, notes);
  for (const config of configs) ignored.push(...compareDocuments(config, operations, chosen, clients.taken, notes));
  return { schema: chosen, operations: clients.taken, ignore: [...ignored, ...clients.leftInside], packages, notes };
}

const fileOf = ({ place }: Operation): string => slashedPath('.', place.file);
const isIn = (path: string, folder: string): boolean => path === folder || foldersOf(path).includes(folder);

function filesAt(pattern: string, ignored: readonly string[]): string[] {
  const search = { accepts: () => true, exclusions: new Exclusions(ignored), usesGitignore: true };
  return (findFiles(pattern, search) ?? []).flatMap(({ path, isTest }) => (isTest ? [] : slashedPath('.', path)));
}

function survey(ignore: readonly string[]): { schemas: SchemaFile[]; withFragments: string[]; folders: string[] } {
  const ignored = [...ignore, ...VENDORED];
  // A glob also finds the files that Git ignores, as a downloaded schema often is.
  const files = [...new Set([...filesAt('.', ignored), ...filesAt('**/*.{graphql,graphqls,gql,json}', ignored)])];
  const [schemas, withFragments]: [SchemaFile[], string[]] = [[], []];
  for (const path of files) {
    const text =
      kindOf(path) && !isDeclarationFile(path) && !/\.(jsonl|ndjson)$/.test(path) ? readOptionalText(path) : undefined;
    const found = text && schemaFileOf(path, text);
    if (found) schemas.push(found);
    if (text && kindOf(path) !== 'data' && /\bfragment\s+\w+\s+on\s+\w+\s*[{@]/.test(text)) withFragments.push(path);
  }
  const folders = [...new Set(files.flatMap(foldersOf))].sort((a, b) => foldersOf(a).length - foldersOf(b).length);
  return { schemas, withFragments, folders };
}

/** Every project of every graphql-config file. A setting that cannot be used, such as a URL, counts as missing. */
async function configsIn(folders: readonly string[], notes: Note[]): Promise<GraphQLConfig[]> {
  const configs: GraphQLConfig[] = [];
  for (const file of folders.flatMap((folder) => graphQLConfigIn(folder) ?? [])) {
    try {
      const first = await readGraphQLConfig(file, true);
      configs.push(first, ...(await Promise.all(first.otherProjects.map((name) => readGraphQLConfig(file, name)))));
    } catch (cause) {
      notes.push({ message: `Passed over ${(cause as Error).message}` });
    }
  }
  return configs;
}

function namedIn(config: GraphQLConfig, known: readonly SchemaFile[]): Candidate[] {
  try {
    const patterns = config.paths('schema', 'schemaPath');
    const paths = [...schemaFiles(patterns)].map((path) => slashedPath('.', path));
    return paths.length === 0
      ? []
      : [{ patterns, files: known.filter(({ path }) => paths.includes(path)), namedBy: config.file }];
  } catch {
    return [];
  }
}

/** Takes each package, or folder at the top, that has operations for this schema, or only fragments. */
function clientFolders(
  operations: readonly Operation[],
  { valid }: Tried,
  withFragments: readonly string[],
  packages: readonly string[],
  notes: Note[],
): { taken: string[]; leftInside: string[] } {
  const rootOf = (path: string): string =>
    foldersOf(path).find((folder) => folder !== '.' && packages.includes(folder)) ?? (path.split('/')[0] as string);
  const byRoot = new Map<string, Operation[]>(withFragments.map((path) => [rootOf(path), []]));
  for (const operation of operations) remember(byRoot, rootOf(fileOf(operation)), () => []).push(operation);
  const others = [...byRoot]
    .filter(([, own]) => 2 * own.filter((one) => valid.has(one)).length < own.length)
    .map(([root]) => root);
  const roots = operations.length === 0 ? [] : [...byRoot.keys()].filter((root) => !others.includes(root));
  const taken = roots.filter((root) => !roots.some((outer) => outer !== root && isIn(root, outer))).sort();
  if (others.length > 0)
    notes.push({ message: `Left out ${firstFew(others)}, where most operations do not fit this schema.` });
  return {
    taken,
    leftInside: others.filter((root) => taken.some((outer) => isIn(root, outer))).map((root) => `./${root}`),
  };
}

/** Says if the config's `documents` miss operations. Returns the files outside them that are rightly missed. */
function compareDocuments(
  config: GraphQLConfig,
  all: readonly Operation[],
  { valid }: Tried,
  taken: readonly string[],
  notes: Note[],
): string[] {
  let covered: Set<string>;
  try {
    const documents = config.paths('documents', 'include', 'includes');
    const ignored = [
      ...documents.filter((one) => one.startsWith('!')).map((one) => one.slice(1)),
      ...config.paths('exclude', 'excludes'),
    ];
    covered = new Set(
      documents.flatMap((one) =>
        one.startsWith('!')
          ? []
          : filesAt(
              one,
              ignored.map((glob) => `./${glob}`),
            ),
      ),
    );
  } catch {
    return [];
  }
  const near = all.filter(
    (one) =>
      isIn(fileOf(one), posix.dirname(slashedPath('.', config.file))) && taken.some((root) => isIn(fileOf(one), root)),
  );
  const missed = near.filter((one) => !covered.has(fileOf(one)));
  if (!all.some((one) => valid.has(one) && covered.has(fileOf(one)))) return [];
  const fitting = missed.filter((one) => valid.has(one)).map(fileOf);
  if (fitting.length > 0)
    notes.push({
      file: config.file,
      message: `Its "documents" cover only ${number(near.length - missed.length)} of the ${plural(near.length, 'operation')} in the source. The others count too: ${firstFew([...new Set(fitting)])}`,
    });
  return [...new Set(missed.map(fileOf))].filter((file) => !fitting.includes(file)).map((file) => `./${file}`);
}
