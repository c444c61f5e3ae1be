import { once } from 'node:events';

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;

/** Control characters, and the marks that reorder or break a line. */
const UNSAFE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes text from a file, so that it stays on one line and cannot control the terminal. */
export function safe(text: string): string {
  return text.replace(UNSAFE, escaped);
}

/** Also escapes the control characters that `JSON.stringify` leaves as they are. */
export function json(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(UNSAFE, (character) =>
    character === '\n' ? character : escaped(character),
  );
}

export const number = (value: number): string => value.toLocaleString('en-US');
export const plural = (count: number, noun: string): string => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

let progressShown = false;

class Output {
  constructor(private readonly stream: NodeJS.WriteStream) {}

  paint(colour: keyof typeof COLOURS, text: string): string {
    const wanted = this.stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
    return wanted ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
  }

  /** Waits for a slow reader, so that the output of a long run does not pile up in memory. */
  async line(text = ''): Promise<void> {
    if (progressShown) process.stderr.write('\r\x1b[K');
    progressShown = false;
    if (!this.stream.write(`${text}\n`)) await once(this.stream, 'drain');
  }
}

export const out: Output = new Output(process.stdout);
export const err: Output = new Output(process.stderr);

/** Returns a function to call for each operation. It shows a count during a long run, and only on a terminal. */
export function progress(): () => void {
  let count = 0;
  let next = Date.now() + 1000;
  return () => {
    count++;
    if (!process.stderr.isTTY || Date.now() < next) return;
    next = Date.now() + 200;
    process.stderr.write(`\r${plural(count, 'operation')} read`);
    progressShown = true;
  };
}

const MAX_NAMED = 3;

/** Lists the first few names in sorted order, and ends in an ellipsis if there are more. */
export function firstFew(names: readonly string[]): string {
  return [...names].sort().slice(0, MAX_NAMED).join(', ') + (names.length > MAX_NAMED ? ', ...' : '');
}

/** An error of several lines. Each is escaped by itself, so that a file's name cannot start a line. */
export class Lines extends Error {
  constructor(readonly lines: readonly string[]) {
    super(lines.join(' '));
  }
}
