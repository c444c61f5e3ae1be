import { basename, dirname, isAbsolute, join, posix, relative, resolve } from 'node:path';
import { isRecord, suggest } from '../../options/expect';
import { foldersUpFrom, isFile, slashedPath } from '../files/folders';
import { Packages } from '../files/packages';
import { causeOf, readText } from '../files/text';
import { library } from '../libraries';
import { readConfigFile } from '../source/config-file';
import { importConfig } from './import-config';

/** One project of a graphql-config file. */
export interface GraphQLConfig {
  readonly file: string;
  /** The names of the projects that were not chosen. */
  readonly otherProjects: readonly string[];
  /** The first of these settings that the project has, as patterns relative to the working folder. */
  paths(...keys: string[]): string[];
}

const EXTENSIONS = ['ts', 'cts', 'mts', 'js', 'cjs', 'mjs', 'json', 'yaml', 'yml', 'toml'];
const FILE_NAMES = [
  ...EXTENSIONS.map((extension) => `graphql.config.${extension}`),
  '.graphqlrc',
  ...EXTENSIONS.map((extension) => `.graphqlrc.${extension}`),
  ...['', '.json', '.yaml', '.yml'].map((extension) => `.graphqlconfig${extension}`),
];

/**
 * Finds the nearest graphql-config file. The graphql-config package is not used, because it brings loaders that fetch
 * schemas and run the application's modules.
 */
export async function findGraphQLConfig(project: string | undefined): Promise<GraphQLConfig | undefined> {
  const file = foldersUpFrom('.').map(graphQLConfigIn).find(Boolean);
  return file === undefined ? undefined : readGraphQLConfig(file, project);
}

export function graphQLConfigIn(folder: string): string | undefined {
  const inPackage = isRecord(new Packages().at(folder)?.json.graphql) ? ['package.json'] : [];
  return [...FILE_NAMES, ...inPackage].map((name) => relative('.', join(folder, name))).find(isFile);
}

/** With `project` true, takes the first project of several. */
export async function readGraphQLConfig(file: string, project: string | true | undefined): Promise<GraphQLConfig> {
  try {
    const isPackage = basename(file) === 'package.json';
    return chooseProject(
      file,
      isPackage ? new Packages().at(dirname(file))?.json.graphql : await load(resolve(file)),
      project,
    );
  } catch (cause) {
    throw new Error(`${file}: ${causeOf(cause)}`);
  }
}

async function load(path: string): Promise<unknown> {
  if (path.endsWith('.toml'))
    throw new Error('TOML is not supported. Name the schema with --schema, and the operations.');
  if (/\.[cm]?[jt]s$/.test(path)) {
    try {
      const module = await importConfig(path);
      const exported = module.default ?? module;
      // A module that was compiled to CommonJS has its default export one level down.
      return (isRecord(exported) && exported.default) || exported;
    } catch (cause) {
      // Node 20 cannot load TypeScript, and the config's imports may not be installed. Its literal values still serve.
      const config = readConfigFile(path);
      if (config) return config;
      throw cause;
    }
  }
  const text = await readText(path);
  const config = /^\s*\{/.test(text) ? readConfigFile(path, 'json') : undefined;
  if (config) return config;
  const { parseDocument } = library('yaml');
  const document = parseDocument(text.replace(/\r\n?/g, '\n'), { merge: true, logLevel: 'silent' });
  const [error] = document.errors;
  // The parser's message quotes the lines around the error, which may hold a token.
  if (error) throw new Error(`It is not valid JSON or YAML at line ${error.linePos?.[0].line ?? 1}.`);
  return document.toJS();
}

function chooseProject(file: string, config: unknown, wanted: string | true | undefined): GraphQLConfig {
  if (!isRecord(config)) throw new Error('It must be an object with "schema" and "documents".');
  const projects = isRecord(config.projects) ? config.projects : { default: config };
  const names = Object.keys(projects);
  const name = typeof wanted === 'string' ? wanted : wanted || names.length === 1 ? names[0] : 'default';
  const project = name !== undefined && names.includes(name) ? projects[name] : undefined;
  if (!isRecord(project)) {
    const unknown =
      typeof wanted !== 'string'
        ? 'It has several projects.'
        : `It has no project "${wanted}".${suggest(wanted, names)}`;
    throw new Error(`${unknown} Choose one with --project: ${names.join(', ')}`);
  }
  return {
    file,
    otherProjects: names.filter((other) => other !== name),
    paths(...keys) {
      const key = keys.find((one) => project[one] !== undefined);
      return key === undefined ? [] : pointersOf(project[key]).map((pointer) => patternOf(pointer, key, file));
    },
  };
}

/** A setting is one pointer or a list of them. A pointer with options is an object, whose key is the path or URL. */
function pointersOf(setting: unknown): unknown[] {
  return [setting].flat().flatMap((pointer) => (isRecord(pointer) ? Object.keys(pointer) : pointer));
}

function patternOf(pointer: unknown, key: string, file: string): string {
  const fix = key.startsWith('schema')
    ? 'Save the schema to a file, as SDL or introspection JSON, and name it with --schema.'
    : 'Name the operations on the command line.';
  const refuse = (reason: string): Error => new Error(`${file}: "${key}" ${reason} ${fix}`);
  if (typeof pointer !== 'string') throw refuse('is not a path, or is computed by code that could not be run here.');
  const path = pointer.replace(/\$\{(\w+)(?::["']?(.*?)["']?)?\}/g, (_whole, name: string, fallback?: string) => {
    const value = process.env[name] ?? fallback;
    if (value === undefined) throw refuse(`needs the environment variable ${name}, which is not set.`);
    return value;
  });
  // The URL is not repeated, because it may hold a token.
  if (/^[a-z][a-z+]+:/i.test(path)) throw refuse('is a URL, and the command does not use the network.');
  return fromFolderOf(file, path);
}

/** Makes a path or a glob in a config file relative to the working folder. */
export function fromFolderOf(file: string, path: string): string {
  const [, negation = '', rest = ''] = /^(!?)(.*)$/s.exec(path) ?? [];
  return negation + (isAbsolute(rest) ? rest : posix.join(slashedPath('.', dirname(file)), rest));
}
