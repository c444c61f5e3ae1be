import { isRecord } from '../../options/expect';
import { manifestEntries } from '../../rules/trusted-documents';
import type { InputFile } from './files';
import { type Piece, splitArray, splitLines } from './json-values';
import type { Operation } from './operation';
import type { Place, Problem } from './place';
import { join, jsonFault } from './text';

const LOOKS_LIKE_GRAPHQL = /^\s*(#|(query|mutation|subscription|fragment)\b[^{]*\{|\{[\s\S]*\}\s*$)/;

/** The operations in a log or a manifest. `head` is the start of the text, by which the form is told. */
export async function* readData(
  { path, incidental }: InputFile,
  head: string,
  chunks: AsyncIterable<string>,
): AsyncGenerator<Operation | Problem> {
  const isLog = /\.(jsonl|ndjson|log)$/i.test(path);
  // A folder holds all sorts of JSON.
  const quiet = incidental && !isLog && !/"(query|operations)"\s*:/.test(head);
  let pieces: AsyncIterable<Piece> | Piece[];
  if (/^\s*\[\s*[{\]]/.test(head) || (!isLog && head.trimStart().startsWith('['))) pieces = splitArray(chunks);
  else if (isLog || /\}[ \t]*[\r\n]\s*\{/.test(head) || /^\s*\{[^\r\n]*"query"\s*:/.test(head))
    pieces = splitLines(chunks);
  else pieces = [{ text: await join(chunks), line: 1, column: 1 }];

  for await (const piece of pieces) {
    for (const item of readPiece(piece, path, quiet)) if (!quiet || !('problem' in item)) yield item;
  }
}

function* readPiece({ text, line, column }: Piece, file: string, quiet: boolean): Generator<Operation | Problem> {
  const place = { file, line, column };
  let value: unknown;
  try {
    value = JSON.parse(text.trim());
  } catch (cause) {
    yield { ...place, problem: text === '' ? 'The JSON array is not closed.' : jsonFault(cause, text) };
    return;
  }
  if (!isManifest(value, quiet)) {
    // A list on one line is a batch.
    for (const entry of [value].flat()) yield fromLog(entry, place);
    return;
  }
  const names = Array.isArray(value.operations) ? value.operations.map((entry) => entry?.name) : [];
  const locate = locator(text, place);
  for (const [index, [id, query]] of manifestEntries(value).entries()) {
    const at = locate(JSON.stringify(id));
    const name = typeof names[index] === 'string' ? names[index] : id;
    yield typeof query === 'string'
      ? { place: at, name, query }
      : { ...at, problem: `The entry ${JSON.stringify(id)} holds no operation text.` };
  }
}

function isManifest(value: unknown, strict: boolean): value is Record<string, unknown> {
  if (!isRecord(value) || 'query' in value) return false;
  if (Array.isArray(value.operations)) return true;
  const isOperation = (text: unknown): boolean => typeof text === 'string' && LOOKS_LIKE_GRAPHQL.test(text);
  return Object.values(value)[strict ? 'every' : 'some'](isOperation);
}

/** Finds where each of a run of texts stands, searching on from the one before. */
function locator(text: string, start: Required<Place>): (needle: string) => Place {
  let [offset, line, lineStart] = [0, start.line, 1 - start.column];
  return (needle) => {
    const found = text.indexOf(needle, offset);
    for (; offset < found; offset++) {
      if (text[offset] === '\n' || (text[offset] === '\r' && text[offset + 1] !== '\n'))
        [line, lineStart] = [line + 1, offset + 1];
    }
    return found === -1 ? start : { file: start.file, line, column: found - lineStart + 1 };
  };
}

function fromLog(entry: unknown, place: Place): Operation | Problem {
  if (!isRecord(entry) || typeof entry.query !== 'string') return { ...place, problem: 'It has no "query" text.' };
  let { variables } = entry;
  try {
    // Logs of GET requests hold the variables as text.
    if (typeof variables === 'string') variables = JSON.parse(variables || 'null');
  } catch {}
  if (variables !== undefined && variables !== null && !isRecord(variables))
    return { ...place, problem: 'Its "variables" are not an object.' };
  const [name, operationName] = [entry.name, entry.operationName].map((text) =>
    typeof text === 'string' && text !== '' ? text : undefined,
  );
  return { place, name: name ?? operationName, operationName, query: entry.query, variables: variables ?? undefined };
}
