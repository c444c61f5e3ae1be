import { type Note, type Place, printPlace } from '../input/operation';
import { err, safe } from './terminal';

export async function printNotes(notes: readonly Note[]): Promise<void> {
  for (const { file, line, column, message } of notes) {
    const place = file === undefined ? '' : `${printPlace({ file, line, column })}  `;
    await err.line(err.paint('yellow', safe(place + message)));
  }
}

export function printSkipped(place: Place, message: string): Promise<void> {
  return err.line(`${safe(printPlace(place))}  ${err.paint('red', 'skipped')}  ${safe(message)}`);
}

/** The part of a JSON report that says how the input was read. */
export function notesAsJson(notes: readonly Note[]): { clients: string[]; notes: object[] } {
  return {
    clients: notes.flatMap(({ client }) => client ?? []),
    notes: notes.map(({ file, line, column, message }) => ({ file, line, column, message })),
  };
}
