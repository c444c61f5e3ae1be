import type { SourceDocument } from '../source/documents';
import {
  holdsDefinition,
  isBlank,
  OPERATION_HEADER,
  startsLikeGraphQL,
  startsWithDefinition,
} from '../source/graphql-text';
import { isLookAlike } from '../source/look-alikes';
import { outlineOf } from '../source/read-module';
import type { Note, Problem } from './operation';
import type { Project } from './project';

const SITE_GENERATORS: ReadonlyMap<string, string> = new Map([
  ['gatsby', 'Gatsby'],
  ['gridsome', 'Gridsome'],
]);

export interface Sorted {
  /** The documents that parse. */
  readonly documents: readonly SourceDocument[];
  /** Plain strings that only look like GraphQL. They may be samples, or be meant for another server. */
  readonly untagged: ReadonlySet<SourceDocument>;
  readonly problems: readonly Problem[];
}

/** Parses the project's templates, and decides for each failure whether an operation has been lost. */
export function sortDocuments(project: Project, notes: Note[]): Sorted {
  const all = project.templates.map((template) => project.documents.of(template));
  const spliced = new Set(all.flatMap((document) => document.spliced));
  const includedByTag = new Set(all.flatMap(({ template, included }) => (template.marker ? included : [])));
  const documents: SourceDocument[] = [];
  const untagged = new Set<SourceDocument>();
  const problems: Problem[] = [];

  for (const document of all) {
    const { template, problem, isDynamic } = document;
    const { file, line, column, marker } = template;
    const isUntagged = marker === undefined && !includedByTag.has(template);
    const outline = outlineOf(template);
    // A list of fields that another template interpolates is judged there.
    if (spliced.has(template) && !startsWithDefinition(outline)) continue;
    if (isUntagged && problem && isLookAlike(document)) continue;
    const generator = SITE_GENERATORS.get(template.tagModule ?? '');
    if (generator) {
      notes.push({ file, line, column, message: `Passed over a ${generator} query, which runs at build time.` });
    } else if (template.isCacheOnly) {
      notes.push({ file, line, column, message: 'Passed over a query that only reads or writes the cache.' });
    } else if (isOpaque(document)) {
      notes.push({ file, line, column, message: 'Passed over a document whose whole text is built at run time.' });
    } else if (problem && isDynamic && isUnusedFragment(document, all)) {
      notes.push({
        file,
        line,
        column,
        message: 'Passed over a fragment that is built at run time, and that no operation uses.',
      });
    } else if (!problem) {
      documents.push(document);
      if (isUntagged) untagged.add(document);
    } else if (isUntagged && !(isDynamic && /^\s*\w+\s+\w+\s*[({]/.test(outline))) {
      const message = `Passed over a string without a tag that starts like an operation. ${problem.problem}`;
      notes.push({ file, line, column, message });
    } else if (startsLikeGraphQL(outline) || holdsDefinition(outline) || isMisspelt(document, outline)) {
      problems.push(problem);
    }
  }
  return { documents, untagged, problems };
}

/** As in `cache.readFragment({ fragment: gql`fragment F on ${type} { id }` })`. */
function isUnusedFragment({ template }: SourceDocument, all: readonly SourceDocument[]): boolean {
  const outline = outlineOf(template);
  if (!/^\s*fragment\s/.test(outline) || new RegExp(OPERATION_HEADER).test(outline)) return false;
  // A name with a hole in it can be spread only with a hole too.
  const spreads = [...outline.matchAll(/\bfragment\s+(\w*)(\$?)/g)].map(
    ([, name, hole]) => new RegExp(String.raw`\.\.\.\s*${name}${hole ? String.raw`\w*\$` : String.raw`\b`}`),
  );
  const isUsedBy = (other: SourceDocument): boolean =>
    other.included.includes(template) || spreads.some((spread) => spread.test(outlineOf(other.template)));
  return !all.some((other) => other.template !== template && isUsedBy(other));
}

/** A tag such as `gql(buildQuery())`. In `graphql({ schema, source })`, the function is the executor and no tag. */
function isOpaque({ template, included }: SourceDocument): boolean {
  const hasHole = template.parts.some((part) => typeof part !== 'string' && part.value.kind !== 'object');
  return template.marker === 'tag' && hasHole && included.length === 0 && isBlank(outlineOf(template));
}

/** A tag with braces that starts with an unknown word. Type definitions that are built at run time do not count. */
function isMisspelt({ template, isDynamic }: SourceDocument, outline: string): boolean {
  return template.marker === 'tag' && !isDynamic && outline.includes('{');
}
