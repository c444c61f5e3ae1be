import { createReadStream, readFileSync } from 'node:fs';

export class BinaryFile extends Error {}

/** Streams a file in UTF-8, or in UTF-16 as PowerShell writes it, without the byte-order mark. "-" is standard input. */
export async function* readChunks(path: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const bytes of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(encodingOf(bytes));
    yield decoder.decode(bytes, { stream: true });
  }
  yield decoder?.decode() ?? '';
}

/** Reads a whole file, in the same encodings as `readChunks`. */
export function readTextSync(path: string): string {
  const bytes = readFileSync(path);
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** For a file that only gives hints, such as a package.json. A missing or unreadable file gives no text. */
export function readOptionalText(path: string): string | undefined {
  try {
    return readTextSync(path);
  } catch {
    return undefined;
  }
}

/** These files start with an ASCII character, so a zero byte there reveals UTF-16 even without a byte-order mark. */
function encodingOf([first, second, third, fourth]: Buffer): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0))
    throw new BinaryFile('It is binary or UTF-32. Save it as UTF-8.');
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

export async function join(chunks: AsyncIterable<string>): Promise<string> {
  let text = '';
  for await (const chunk of chunks) text += chunk;
  return text;
}

export function readText(path: string): Promise<string> {
  return join(readChunks(path));
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file.',
  EISDIR: 'It is a folder.',
  ELOOP: 'It is a symbolic link that leads back to itself.',
  EACCES: 'It may not be read.',
};

export function causeOf(error: unknown): string {
  if (error instanceof RangeError) return 'It is nested too deeply to read.';
  const { code = '', message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? String(message ?? error);
}

/** Replaces V8's message, which quotes the text around the error. In a log, that text may be a password. */
export function jsonFault(error: unknown, text: string): string {
  if (text.trim() === '') return 'It is empty.';
  const position = /at position (\d+)/.exec(causeOf(error))?.[1];
  const lines = text
    .trim()
    .slice(0, Number(position))
    .split(/\r\n|[\r\n]/);
  const where =
    position === undefined
      ? ''
      : ` at ${lines.length > 1 ? `its line ${lines.length}, ` : ''}column ${(lines.at(-1) ?? '').length + 1}`;
  const hint = /,\s*[}\]]|^\s*(\/[/*]|#)/m.test(text) ? ' JSON allows neither comments nor trailing commas.' : '';
  return `It is not valid JSON${where}.${hint}`;
}

export async function readJson(path: string): Promise<unknown> {
  const text = await readText(path).catch((cause) => {
    throw new Error(`${path}: ${causeOf(cause)}`);
  });
  try {
    return JSON.parse(text.trim());
  } catch (cause) {
    throw new Error(`${path}: ${jsonFault(cause, text)}`);
  }
}
