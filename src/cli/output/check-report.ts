import { resolve } from 'node:path';
import { slashedPath } from '../files/folders';
import { type Note, type Place, printPlace } from '../input/operation';
import { notesAsJson, printNotes } from './notes';
import { err, json, number, out, plural, safe } from './terminal';

export interface Finding extends Place {
  readonly operation?: string;
  readonly rule: string;
  readonly code?: string;
  readonly message: string;
  readonly actual?: unknown;
  readonly limit?: unknown;
}

export interface Summary {
  readonly operations: number;
  readonly refused: number;
  readonly unreadable: number;
  readonly distinct: number | undefined;
  /** The lowest limits that admit the refused operations, by rule. */
  readonly limits: Readonly<Record<string, number>>;
  /** How many of the refused operations those limits would admit. */
  readonly admitted: number;
  readonly notes: readonly Note[];
}

/** Findings are written as they come, so that a long log takes no more memory than a short one. */
export interface Report {
  add(finding: Finding): Promise<void>;
  end(summary: Summary): Promise<void>;
}

export const REPORTS = { text: textReport, json: jsonReport, github: githubReport } as const;

function textReport(): Report {
  return {
    add(finding) {
      const subject = finding.operation === undefined ? '' : `${out.paint('bold', safe(finding.operation))}  `;
      const rule = out.paint('red', safe(finding.rule));
      return out.line(`${safe(printPlace(finding))}  ${subject}${rule}  ${safe(finding.message)}`);
    },
    async end(summary) {
      await printNotes(summary.notes.filter(({ isMinor }) => !isMinor));
      await printTotals(summary);
      // The only finding of the only operation already gives the number.
      const isObvious = summary.operations === 1 && Object.keys(summary.limits).length === 1;
      if (summary.admitted > 0 && !isObvious) await err.line(safe(adviceOf(summary)));
    },
  };
}

function jsonReport(): Report {
  let count = 0;
  return {
    add: (finding) => out.line(`${count++ === 0 ? '{"findings": [\n' : ','}${json(finding)}`),
    end: ({ notes, ...totals }) =>
      out.line(`${count === 0 ? '{"findings": [' : ''}], ${json({ ...totals, ...notesAsJson(notes) }).slice(1)}`),
  };
}

/** Everything that comes from a file is written inside an annotation, where it cannot start a workflow command. */
function githubReport(): Report {
  return {
    add: ({ operation, rule, message, ...place }) =>
      annotate('error', place, operation === undefined ? rule : `${operation}: ${rule}`, message),
    async end(summary) {
      for (const note of summary.notes) if (!note.isMinor) await annotate('notice', note, 'portcullis', note.message);
      if (summary.admitted > 0) await annotate('notice', {}, 'portcullis', adviceOf(summary));
      await printTotals(summary);
    },
  };
}

function annotate(
  level: string,
  { file, line, column }: Partial<Place>,
  title: string,
  message: string,
): Promise<void> {
  const encode = (text: string, special: RegExp): string => safe(text).replace(special, encodeURIComponent);
  // GitHub wants paths from the repository's root, while a job may run in one of its packages.
  const path =
    file === undefined || file === '-' ? undefined : slashedPath(process.env.GITHUB_WORKSPACE ?? '.', resolve(file));
  const properties = Object.entries({ ...(path !== undefined && { file: path, line, col: column }), title })
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${encode(String(value), /[%:,]/g)}`);
  return out.line(`::${level} ${properties.join()}::${encode(message, /%/g)}`);
}

async function printTotals({ operations, refused, unreadable, distinct }: Summary): Promise<void> {
  if (operations === 0) return;
  const sentences = [
    `${number(refused)} of ${plural(operations, 'operation')} would be refused.`,
    ...(distinct !== undefined && distinct < operations
      ? [`The input has ${plural(distinct, 'distinct operation')}.`]
      : []),
    ...(unreadable > 0 ? [`${plural(unreadable, 'input')} could not be read.`] : []),
  ];
  await err.line(err.paint(refused + unreadable === 0 ? 'green' : 'red', sentences.join(' ')));
}

function adviceOf({ limits, admitted, refused }: Summary): string {
  const subject = admitted < refused ? `${number(admitted)} of them` : refused === 1 ? 'it' : 'them';
  const settings = Object.entries(limits).map(([rule, limit]) => `"${rule}": ${limit}`);
  return `These limits would admit ${subject}: ${settings.join(', ')}`;
}
