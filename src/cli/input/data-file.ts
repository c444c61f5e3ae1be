import { parse } from 'graphql';
import { isRecord } from '../../options/expect';
import { manifestEntries } from '../../rules/trusted-documents';
import type { InputFile } from '../files/find-files';
import { join, jsonFault } from '../files/text';
import { startsLikeGraphQL, startsWithDefinition } from '../source/graphql-text';
import type { Note, Operation, Place, Problem } from './operation';

/** A JSON string that starts like an operation. */
const OPERATION_STRING =
  /"\s*:\s*"(?:\s|\\[nrt]|#(?:[^"\\]|\\[^n])*\\n)*(?:(?:query|mutation|subscription)\b\s*\w*\s*[({@]|fragment\s+\w+\s+on\s)/;
/** The short form `{ me }` counts only under the key of a request or a manifest, since translations look the same. */
const REQUEST_OR_ID =
  /"(?:query|body|\d+|(?:\w+:)?[\da-f]{8,})"\s*:\s*"(?:\s|\\[nrt])*\{(?:\s|\\[nrt])*[\w.]|"persistedQuery"\s*:/;
const REQUEST_KEYS = ['query', 'variables', 'name', 'operationName', 'extensions'];

/** The operations in a log or a manifest. `head` is the start of the text, which tells the form. */
export async function* readData(
  { path, incidental }: InputFile,
  head: string,
  chunks: AsyncIterable<string>,
  notes: Note[],
): AsyncGenerator<Operation | Problem> {
  // A folder holds all sorts of JSON.
  if (incidental && !OPERATION_STRING.test(head) && !REQUEST_OR_ID.test(head)) return;
  const isLog = /\.(jsonl|ndjson|log)$/i.test(path);
  let pieces: AsyncIterable<Piece> | Piece[];
  if (/^\s*\[\s*[{\]]/.test(head) || (!isLog && head.trimStart().startsWith('['))) pieces = splitArray(chunks);
  else if (isLog || /\}[ \t]*[\r\n]\s*\{/.test(head) || /^\s*\{[^\r\n]*"query"\s*:/.test(head))
    pieces = splitLines(chunks);
  else pieces = [{ text: await join(chunks), line: 1, column: 1 }];

  // Until a file from a folder has shown one real operation, its problems are held back: it may be something else.
  let heldBack: Problem[] | undefined = incidental && !isLog ? [] : undefined;
  for await (const piece of pieces) {
    for (const item of readPiece(piece, path, heldBack !== undefined)) {
      if (heldBack && 'problem' in item) {
        heldBack.push(item);
        continue;
      }
      yield* heldBack ?? [];
      heldBack = undefined;
      yield item;
    }
  }
  if (!heldBack || !OPERATION_STRING.test(head)) return;
  const reason = heldBack[0]?.problem ?? '';
  notes.push({ file: path, message: `Passed over, although it seems to hold an operation. ${reason}` });
}

function* readPiece({ text, line, column }: Piece, file: string, isDoubtful: boolean): Generator<Operation | Problem> {
  const place = { file, line, column };
  let value: unknown;
  try {
    value = JSON.parse(text.trim());
  } catch (cause) {
    yield { ...place, problem: text === '' ? 'The JSON array is not closed.' : jsonFault(cause, text) };
    return;
  }
  if (!isManifest(value, isDoubtful)) {
    // A list on one line is a batch.
    for (const entry of [value].flat()) yield fromLog(entry, place, isDoubtful);
    return;
  }
  const names = Array.isArray(value.operations) ? value.operations.map((entry) => entry?.name) : [];
  const locate = locator(text, place);
  for (const [index, [id, query]] of manifestEntries(value).entries()) {
    const at = locate(JSON.stringify(id));
    const name = typeof names[index] === 'string' ? names[index] : id;
    yield typeof query === 'string'
      ? { place: at, name, id, query }
      : { ...at, problem: `The entry ${JSON.stringify(id)} holds no operation text.` };
  }
}

/** In a file that the user has named, one operation is enough, and the other entries are then reported. */
function isManifest(value: unknown, isDoubtful: boolean): value is Record<string, unknown> {
  if (!isRecord(value) || 'query' in value) return false;
  if (Array.isArray(value.operations))
    return !isDoubtful || value.operations.some((entry) => isRecord(entry) && isOperationText(entry.body));
  const texts = Object.values(value);
  const isDefinition = (text: unknown): boolean => typeof text === 'string' && startsWithDefinition(text);
  if (!isDoubtful && texts.some(isDefinition)) return true;
  const hasIds = Object.keys(value).every((key) => /^(\d+|(\w+:)?[\da-f]{8,})$/.test(key));
  const looksRight = texts.every((text) => typeof text === 'string' && startsLikeGraphQL(text));
  return looksRight && texts.some(isOperationText) && (!isDoubtful || hasIds || texts.some(isDefinition));
}

function isOperationText(text: unknown): boolean {
  try {
    return typeof text === 'string' && startsLikeGraphQL(text) && parse(text, { noLocation: true }) !== undefined;
  } catch {
    return false;
  }
}

/** Finds the places of a manifest's ids. Each search continues where the previous id was found. */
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

function fromLog(entry: unknown, place: Place, isDoubtful: boolean): Operation | Problem {
  if (!isRecord(entry) || typeof entry.query !== 'string' || (isDoubtful && !isRequest(entry, entry.query)))
    return { ...place, problem: 'It has no "query" text, and is no manifest of operations.' };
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

/** Tells a request from other JSON with a "query" key, such as a translation or a saved search. */
function isRequest(entry: Record<string, unknown>, query: string): boolean {
  if (startsWithDefinition(query)) return true;
  const isPlaceholder = /^\{\w+\}$/.test(query) && Object.keys(entry).some((key) => !REQUEST_KEYS.includes(key));
  return isOperationText(query) && !isPlaceholder;
}

/** The text of one JSON value, and where it starts. */
export interface Piece {
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

/** Each line that is not blank. */
export async function* splitLines(chunks: AsyncIterable<string>): AsyncGenerator<Piece> {
  let rest = '';
  let line = 1;
  let afterReturn = false;
  for await (const whole of chunks) {
    const chunk: string = afterReturn && whole.startsWith('\n') ? whole.slice(1) : whole;
    afterReturn = chunk.endsWith('\r');
    const parts = chunk.split(/\r\n|[\r\n]/);
    const last = parts.pop() ?? '';
    for (const part of parts) {
      const text = (rest + part).trim();
      rest = '';
      if (text !== '') yield { text, line, column: 1 };
      line++;
    }
    rest += last;
  }
  if (rest.trim() !== '') yield { text: rest.trim(), line, column: 1 };
}

/**
 * Each element of a JSON array, or of several arrays in a row, without holding a whole array. A string cannot span lines, so a
 * broken string spoils only its own element. An array that is never closed ends with an empty piece.
 */
export async function* splitArray(chunks: AsyncIterable<string>): AsyncGenerator<Piece> {
  let [line, column, depth] = [1, 0, 0];
  let [inString, isEscaped] = [false, false];
  let start: Omit<Piece, 'text'> | undefined;
  let text = '';
  let previous = '';
  for await (const chunk of chunks) {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk[at] as string;
      const isBreak = character === '\n' || character === '\r';
      if (isBreak && !(character === '\n' && previous === '\r')) line++;
      column = isBreak ? 0 : column + 1;
      previous = character;
      if (inString) {
        inString = !isBreak && (isEscaped || character !== '"');
        isEscaped = inString && !isEscaped && character === '\\';
      } else if (start && ((depth === 1 && (character === ',' || character === ']')) || (depth <= 0 && isBreak))) {
        yield { ...start, text: (text + chunk.slice(from, at)).trim() };
        [start, text] = [undefined, ''];
        if (character === ']' || depth < 0) depth = 0;
      } else if (!start && (character === ']' || character === ',' || (character === '[' && depth === 0))) {
        if (character !== ',') depth = character === '[' ? 1 : 0;
      } else if (start || character.trim() !== '') {
        if (!start) [start, from] = [{ line, column }, at];
        if (character === '"') inString = true;
        else if (character === '{' || character === '[') depth++;
        else if (character === '}' || character === ']') depth--;
      }
    }
    if (start) text += chunk.slice(from);
  }
  if (start) yield { ...start, text: text.trim() };
  if (depth === 1) yield { line, column: column + 1, text: '' };
}
