import { posix } from 'node:path';
import { type GraphQLSchema, parse } from 'graphql';
import { elementsOf } from '../../cost/prices/directives';
import { fastValidate } from '../../validate/fast-validate';
import type { Operation } from '../input/operation';
import { loadSchema } from '../input/schema';
import { Lines, number } from '../output/terminal';
import type { Candidate } from './schema-candidates';

export interface Tried extends Candidate {
  readonly schema: GraphQLSchema;
  /** The operations that are valid under it. */
  readonly valid: ReadonlySet<Operation>;
}

export async function tryCandidate(candidate: Candidate, operations: readonly Operation[]): Promise<Tried> {
  const schema = await loadSchema(candidate.patterns);
  return { ...candidate, schema, valid: new Set(operations.filter((operation) => isValid(schema, operation))) };
}

function isValid(schema: GraphQLSchema, { query = '', document: given }: Operation): boolean {
  try {
    const document = given ?? parse(query);
    // Validation in graphql 16 does not notice a missing root type.
    const hasRoots = document.definitions.every((node) => !('operation' in node) || schema.getRootType(node.operation));
    return hasRoots && fastValidate(schema, document, undefined, { maxErrors: 1 }).length === 0;
  } catch {
    return false;
  }
}

/** Takes the candidate under which the most operations are valid. Throws a list of the candidates if none stands out. */
export async function chooseSchema(candidates: readonly Candidate[], operations: readonly Operation[]): Promise<Tried> {
  const tried: Tried[] = [];
  const failures: string[] = [];
  for (const candidate of candidates)
    await tryCandidate(candidate, operations).then(
      (one) => tried.push(one),
      (cause) => failures.push(`  ${cause.message}`),
    );
  const fits = ({ valid }: Tried): boolean => 2 * valid.size >= operations.length;
  let left = preferring(tried.filter(fits), ({ isMixed }) => !isMixed);
  const most = Math.max(...left.map(({ valid }) => valid.size));
  left = left.filter(({ valid }) => valid.size === most);
  left = preferring(left, (one) => one.namedBy !== undefined && !left.some((other) => isNewer(other, one)));
  left = preferring(left, ({ files }) => files.some(({ isGenerated }) => !isGenerated));
  left = preferring(left, ({ files }) => files.every(({ kind }) => kind !== 'json'));
  left = left.filter((one, _, all) => !all.some((other) => isBetter(other, one)));
  // A copy may lack a few parts that are newer than it. The fullest is taken if it has all that the others have.
  const [best, ...others] = left.sort((a, b) => partsOf(b).size - partsOf(a).size || b.files.length - a.files.length);
  const parts = best && partsOf(best);
  if (best && others.every((other) => [...partsOf(other)].every((part) => parts?.has(part)))) return best;

  const rows = (
    left.length > 0 ? left : tried.filter(({ valid }) => valid.size > 0).sort((a, b) => b.valid.size - a.valid.size)
  ).map(
    ({ patterns, valid }) =>
      `  ${patterns.map(asFlag).join(' ')}  (${number(valid.size)} of ${number(operations.length)} operations are valid)`,
  );
  const reason =
    left.length > 0
      ? 'Several schemas fit. Choose one, or run init in the folder of each server:'
      : `No schema ${candidates.length > 0 ? 'fits most operations' : 'was found'}. Save the server's as SDL or introspection JSON, and name it with --schema. If code builds it, write it with printSchemaWithDirectives from @graphql-tools/utils.`;
  throw new Lines([reason, ...(left.length > 0 ? rows : [...rows, ...failures]).slice(0, MAX_LISTED)]);
}

const MAX_LISTED = 15;

const asFlag = (pattern: string): string => `--schema ${/^[\w./-]+$/.test(pattern) ? pattern : `'${pattern}'`}`;

const partsOf = ({ schema }: Tried): Set<string> => new Set(elementsOf(schema).keys());

/** A client's graphql-config may name a copy that has fallen behind the server's own files. */
function isNewer(one: Tried, named: Tried): boolean {
  if (one.files.some((file) => file.isGenerated || named.files.includes(file))) return false;
  const [own, other] = [partsOf(one), partsOf(named)];
  return own.size > other.size && [...other].every((part) => own.has(part));
}

function preferring(list: Tried[], isPreferred: (one: Tried) => boolean): Tried[] {
  return list.some(isPreferred) ? list.filter(isPreferred) : list;
}

/** Of two sets of which one holds the other, the larger is a split schema, unless it brings in a second whole one. */
function isBetter(one: Tried, other: Tried): boolean {
  const [small, large] = one.files.length < other.files.length ? [one, other] : [other, one];
  if (small.files.length === large.files.length || !small.files.every((file) => large.files.includes(file)))
    return false;
  const folders = new Set(small.files.map(({ path }) => posix.dirname(path)));
  const isSplit = large.files.every(
    (file) => small.files.includes(file) || !file.hasRoot || folders.has(posix.dirname(file.path)),
  );
  return one === (isSplit ? large : small);
}
