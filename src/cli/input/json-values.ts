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
