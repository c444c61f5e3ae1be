import { type GraphQLSchema, Kind, parse } from 'graphql';
import { LocalSchema } from '../clients/client';
import { mentionsClientDirective } from '../clients/local-parts';
import { fragmentsOf } from '../clients/nodes';
import { none } from '../clients/none';
import { Exclusions } from '../files/exclusions';
import { isDeclarationFile, kindOf } from '../files/file-kinds';
import { findFiles, type InputFile } from '../files/find-files';
import { BinaryFile, join, readChunks, readOptionalText, readTextSync } from '../files/text';
import { progress } from '../output/terminal';
import { holdsDefinition, looksLikeDocument, startsLikeGraphQL } from '../source/graphql-text';
import { realPathOf } from '../source/modules';
import { assemble } from './assemble';
import { readData } from './data-file';
import type { Inputs } from './inputs';
import type { Operation } from './operation';
import { type Note, type Problem, problemOf } from './operation';
import { notesOnOutsideImports } from './outside-imports';
import { Project } from './project';

const HEAD_LENGTH = 65_536;
const COMPRESSED = /\.(gz|bz2|xz|zst|zip)$/i;

export const NO_OPERATIONS = 'No operations were found. Name files, folders or globs that hold some.';

/** Every operation in the inputs, and everything that could not be read. Logs are streamed; source files come last. */
export async function* readOperations(
  inputs: Inputs,
  schema: GraphQLSchema | undefined,
): AsyncGenerator<Operation | Problem> {
  const { notes } = inputs;
  const project = new Project(inputs.client === undefined);
  const tick = progress();
  const exclusions = new Exclusions([...inputs.ignored, ...(inputs.configured?.ignored ?? [])]);
  const files: InputFile[] = [];
  for (const file of filesOf(inputs, exclusions)) {
    if ('problem' in file) {
      yield file;
      continue;
    }
    files.push(file);
    try {
      for await (const item of readFile(file, project, notes)) {
        tick();
        if ('problem' in item) {
          yield item;
          continue;
        }
        if (item.id !== undefined) project.relayOutput.addPersisted(item.id, item.query ?? '');
        const sent = withoutClientParts(item, schema);
        if (item.id !== undefined && file.incidental) project.listed.push(...sent);
        else yield* sent;
      }
    } catch (cause) {
      yield problemOf(cause, file.path);
    }
  }
  for (const item of assemble(project, inputs, schema)) {
    tick();
    yield item;
  }
  // A user who names only single files has chosen them, and does not expect the whole application.
  if (files.some(({ incidental }) => incidental)) notes.push(...notesOnOutsideImports(project, files, exclusions));
  for (const glob of inputs.ignored)
    if (!exclusions.hasMatched(glob)) notes.push({ message: `"${glob}" leaves out no file.` });
}

/** Each file once, however many patterns and symbolic links lead to it. Tests come last, in case one is also named. */
function* filesOf(
  { patterns, configured, outputs = [], notes }: Inputs,
  exclusions: Exclusions,
): Generator<InputFile | Problem> {
  const search = {
    accepts: (path: string) => kindOf(path) !== undefined,
    takesAnyName: true,
    exclusions,
    usesGitignore: true,
  };
  const found = patterns.map((pattern) => ({ pattern, files: findFiles(pattern, search) }));
  const all = found.flatMap(({ files }) => files ?? []);
  const named = all.filter(({ incidental }) => !incidental).map(({ path }) => path);
  const notFromFolders = new Set([...named, ...outputs].map(realPathOf));
  const seen = new Set<string>();
  function* unseen(files: readonly InputFile[]): Generator<InputFile> {
    for (const file of files) {
      const real = realPathOf(file.path);
      if (!seen.has(real) && !(file.incidental && notFromFolders.has(real))) {
        seen.add(real);
        yield file;
      }
    }
  }
  for (const { pattern, files } of found) {
    if (files) yield* unseen(files.filter(({ isTest }) => !isTest));
    // Configs often list patterns for files that the project does not have yet.
    else if (configured) notes.push({ file: configured.file, message: `No file matches "${pattern}".` });
    else yield { file: pattern, problem: 'No file matches.' };
  }
  yield* unseen(all);
}

async function* readFile(file: InputFile, project: Project, notes: Note[]): AsyncGenerator<Operation | Problem> {
  const { path, incidental, isTest, failure } = file;
  const kind = kindOf(path);
  if (failure) throw failure;
  if (incidental && isDeclarationFile(path)) return;
  if (isTest) return kind === 'data' ? undefined : project.tests.add(path, readOptionalText(path) ?? '');
  if (kind === 'code' || kind === 'component') return project.addCode(path, readTextSync(path));
  if (kind === 'unsupported') {
    const message =
      'The command cannot read this language. Move its operations to .graphql files, or give a log of requests.';
    if (!incidental) yield { file: path, problem: message };
    else if (holdsDefinition(readOptionalText(path) ?? ''))
      notes.push({ file: path, message: `Passed over. ${message}` });
    return;
  }

  if (COMPRESSED.test(path)) {
    const message = 'It is compressed. Unpack it, or pipe it to standard input.';
    if (incidental) notes.push({ file: path, message: `Passed over. ${message}` });
    else yield { file: path, problem: message };
    return;
  }

  const rest = readChunks(path);
  try {
    let head = '';
    for (let step = await rest.next(); !step.done; step = await rest.next()) {
      head += step.value;
      if (head.length >= HEAD_LENGTH) break;
    }
    const chunks = (async function* (): AsyncGenerator<string> {
      yield head;
      yield* rest;
    })();
    if (head.trim() === '') return;
    const isData = kind === 'data' || (kind === undefined && (/\.log$/i.test(path) || /^\s*(\[|\{\s*")/.test(head)));
    if (isData) return yield* readData(file, head, chunks, notes);
    if (incidental && kind === undefined && !startsLikeGraphQL(head)) {
      if (holdsDefinition(head)) notes.push({ file: path, message: 'Passed over. It is neither GraphQL nor a log.' });
      return;
    }
    const text = await join(chunks);
    const problem = project.addGraphQL(path, text);
    // A file of an unknown kind may start with a brace for many reasons.
    if (problem && incidental && kind === undefined && !looksLikeDocument(head) && !holdsDefinition(text)) return;
    const isSchema = incidental && /^(extend )?(type|schema|directive)\s/m.test(text) && !holdsDefinition(text);
    if (problem && isSchema) notes.push({ ...problem, message: `Passed over type definitions. ${problem.problem}` });
    else if (problem) yield problem;
  } catch (cause) {
    // A binary file with a name like data.json is plainly no log.
    if (!(incidental && kind !== 'graphql' && cause instanceof BinaryFile)) throw cause;
  } finally {
    await rest.return(undefined);
  }
}

/** A log or manifest holds what was sent, unless it was drawn from source code. Then it still has client directives. */
function withoutClientParts(operation: Operation, schema: GraphQLSchema | undefined): Operation[] {
  if (operation.query === undefined || !mentionsClientDirective(operation.query)) return [operation];
  try {
    const written = parse(operation.query);
    const fragments = fragmentsOf(written);
    const chosen = written.definitions
      .filter((node) => node.kind === Kind.OPERATION_DEFINITION)
      .filter(({ name }) => operation.operationName === undefined || name?.value === operation.operationName);
    if (chosen.length === 0) return [operation];
    const schemas = { server: schema, local: new LocalSchema() };
    return chosen
      .flatMap((node) => none({ operation: node, findFragment: (name) => fragments.get(name) }, schemas))
      .map((document) => ({ ...operation, document }));
  } catch {
    // Judging the operation will report the error.
    return [operation];
  }
}
