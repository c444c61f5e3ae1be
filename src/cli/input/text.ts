import { createReadStream } from 'node:fs';

/** A file's text in pieces. UTF-8, or UTF-16 as PowerShell writes it; the byte-order mark is dropped. "-" is standard input. */
export async function* readChunks(path: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const bytes of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(encodingOf(bytes));
    yield decoder.decode(bytes, { stream: true });
  }
  yield decoder?.decode() ?? '';
}

/** Without a mark, UTF-16 shows by the zero byte of its first character, which in these files is ASCII. */
function encodingOf([first, second, third, fourth]: Buffer): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0))
    throw new Error('It is binary or UTF-32. Save it as UTF-8.');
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
  EACCES: 'It may not be read.',
};

export function causeOf(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? String(message ?? error);
}

/** V8 quotes the text around a fault, which in a log may be a password. */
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
