import { basename } from 'node:path';
import { hasArtifactName } from '../../files/file-kinds';
import { stringValueOf } from '../../source/syntax';

/** What Relay's compiler wrote for an operation. An operation that stays in the client has neither text nor id. */
export interface Artifact {
  readonly file: string;
  readonly name: string;
  readonly text: string | undefined;
  /** The key of a persisted operation, whose text is in another file. */
  readonly id: string | undefined;
}

const KIND =
  /\bkind["']?\s*:\s*["'](Request|Batch|Fragment|InlineDataFragment|SplitOperation|UpdatableQuery|PreloadableConcreteRequest)["']/;
const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*'`;
const TEXT = new RegExp(String.raw`\btext["']?\s*:\s*(?=["'](?:query|mutation|subscription)\b)(${STRING})`, 'g');
const ID = new RegExp(String.raw`\bid["']?\s*:\s*(${STRING}|null)`, 'g');

export function isArtifact(file: string, code: string): boolean {
  return hasArtifactName(file) && (KIND.test(code) || code.includes('@generated SignedSource'));
}

/**
 * Undefined for the artifact of a fragment. Artifacts are many and large, so they are searched instead of parsed.
 * The request's parameters come last in the file, after any argument that is named `text` or `id`.
 */
export function readArtifact(file: string, code: string): Artifact | undefined {
  if (!/\boperationKind["']?\s*:/.test(code) || file.includes('$parameters')) return undefined;
  const parsed = (literal = 'null'): string | undefined => (literal === 'null' ? undefined : stringValueOf(literal));
  const text = parsed([...code.matchAll(TEXT)].at(-1)?.[1]);
  const id = text === undefined ? parsed([...code.matchAll(ID)].at(-1)?.[1]) : undefined;
  return { file, name: basename(file).split('.')[0] as string, text, id };
}

/** The hash of the definition that an artifact was compiled from. */
export function sourceHashOf(code: string): string | undefined {
  return /\.hash\s*=\s*["']([\da-f]{32})["']/.exec(code)?.[1];
}
