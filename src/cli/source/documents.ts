import { type DefinitionNode, parse, Source } from 'graphql';
import { clip } from '../../errors/shorten';
import { remember } from '../../memo';
import { PinnedSource, type Problem, problemOf } from '../input/operation';
import { blanked, isBlank, STRING_OR_COMMENT } from './graphql-text';
import type { Modules } from './modules';
import { combine, expectsValue, type Filling, type Outcome, type Outcomes, only, textsOf } from './outcomes';
import type { Hole, Template, Value } from './value';

/** A template, read as GraphQL. */
export interface SourceDocument {
  readonly template: Template;
  /** The definitions of each text that the template can have. There are several if a hole has a condition. */
  readonly versions: readonly (readonly DefinitionNode[])[];
  readonly included: readonly Template[];
  readonly spliced: readonly Template[];
  /** Why the text is known only in part. */
  readonly inexact: string | undefined;
  readonly problem: Problem | undefined;
  /** Whether the problem is a hole whose value is not known, as opposed to a syntax error. */
  readonly isDynamic: boolean;
}

/** Parses each template once. */
export class SourceDocuments {
  private readonly parsed = new Map<Template, SourceDocument>();

  constructor(private readonly modules: Modules) {}

  of(template: Template): SourceDocument {
    return remember(this.parsed, template, () => {
      const { file, line, column } = template;
      const { texts, included, spliced, unknownPart, unknownString } = expand(template, this.modules);
      const inexact = unknownString && `A string in it depends on ${quote(unknownString)} at run time. Use a variable.`;
      const document = { template, versions: [], included, spliced, inexact, isDynamic: unknownPart !== undefined };
      if (unknownPart) {
        const problem = `Its text depends on ${quote(unknownPart)} at run time. Use a variable or a fragment, or give a log of requests.`;
        return { ...document, problem: { file, line, column, problem } };
      }
      const TemplateSource = template.keepsPositions ? Source : PinnedSource;
      try {
        const versions = texts.map((text) =>
          isBlank(text) ? [] : parse(new TemplateSource(text, file, { line, column })).definitions,
        );
        return { ...document, versions, problem: undefined };
      } catch (cause) {
        return { ...document, problem: problemOf(cause, file) };
      }
    });
  }
}

function quote({ code }: Hole): string {
  return clip(code.replace(/\s+/g, ' '));
}

/** A template with its holes filled in. */
export interface Expansion {
  /** One text for each way in which the conditions in its holes can turn out. */
  readonly texts: readonly string[];
  /** The documents that it includes between its own definitions, or imports. */
  readonly included: readonly Template[];
  /** The templates whose text became a part of its own. */
  readonly spliced: readonly Template[];
  /** A hole inside a GraphQL string whose value is not known. It changes the text, but not the operation's size. */
  readonly unknownString: Hole | undefined;
  /** Any other hole whose value is not known. With such a hole, there are no texts. */
  readonly unknownPart: Hole | undefined;
}

/**
 * Fills in the holes of a template. A hole between definitions includes another document, whose fragments keep their
 * own places. Any other hole is replaced by its text, on one line, so that the lines after it keep their numbers.
 */
function expand(template: Template, modules: Modules): Expansion {
  const included = (template.imports ?? []).flatMap((value) => documentsIn(value, modules));
  const spliced: Template[] = [];
  let texts: readonly Outcome<string>[] = only('');
  let unknownString: Hole | undefined;
  for (const part of template.parts) {
    if (typeof part === 'string') {
      texts = texts.map(({ value, assumed }) => ({ value: value + part, assumed }));
      continue;
    }
    const position = positionAfter(texts[0]?.value ?? '');
    const filling: Filling = { modules, used: [], isSelection: position === 'inside' || position === 'between' };
    const documents = documentsIn(part.value, modules);
    const isText = documents.some(isOperationHeader) || isChoiceOfDocuments(part.value, modules);
    let fillings: Outcomes<string>;
    const isInclusion = position === 'between' ? !isText : position === 'inside' && isWholeFragment(part, documents);
    if (position === 'comment' || isInclusion) {
      included.push(...documents);
      fillings = only(blanked(part.code));
    } else if (position === 'string') {
      fillings = textsOf(part.value, filling);
      if (!fillings) unknownString ??= part;
      fillings ??= only('');
    } else {
      fillings = textsOf(part.value, filling)?.map(({ value, assumed }) => ({
        value: onOneLine(value) + part.code.replace(/[^\n]/g, ''),
        assumed,
      }));
      spliced.push(...filling.used);
    }
    const combined = combine(texts, fillings, (start, end) => start + end);
    if (!combined) return { texts: [], included, spliced, unknownString, unknownPart: part };
    texts = combined;
  }
  const distinct = new Set(texts.map(({ value }) => value));
  return { texts: [...distinct], included, spliced, unknownString, unknownPart: undefined };
}

/** GraphQL Code Generator drops every hole of a tag, so a fragment's document may stand anywhere in one that only it reads. */
function isWholeFragment({ code }: Hole, documents: readonly Template[]): boolean {
  if (documents.length === 0) return /FragmentDoc\s*\}$/.test(code);
  return documents.every(({ parts: [text] }) => typeof text === 'string' && /^\s*fragment\s+\w+\s+on\s/.test(text));
}

/** Whether a template is only the start of an operation, such as `'mutation'`. */
function isOperationHeader({ parts: [text, ...rest] }: Template): boolean {
  return typeof text === 'string' && rest.length === 0 && /^\s*(query|mutation|subscription)\b[^{]*$/.test(text);
}

/** As in `${full ? LARGE : SMALL}`. Both may define the same fragment, so each outcome needs a text of its own. */
function isChoiceOfDocuments(given: Value, modules: Modules): boolean {
  const value = modules.resolve(given);
  if (value.kind !== 'either' || textsOf(value, { modules, used: [], isSelection: true }) === undefined) return false;
  const names = documentsIn(value, modules).map(({ parts: [text] }) => /\bfragment\s+(\w+)/.exec(String(text))?.[1]);
  return names.some((name, index) => name !== undefined && names.indexOf(name) < index);
}

/** Where in a document the text ends. */
function positionAfter(text: string): 'between' | 'inside' | 'value' | 'string' | 'comment' {
  // A probe character ends up inside a string or a comment that is still open.
  const probed = `${text}\0`;
  const last = [...probed.matchAll(STRING_OR_COMMENT)].at(-1)?.[0];
  if (last?.endsWith('\0')) return last.startsWith('#') ? 'comment' : 'string';
  const code = text.replace(STRING_OR_COMMENT, '').replace(/[\s,]/g, '');
  if (expectsValue(code)) return 'value';
  const depth = code.replace(/[^{(]/g, '').length - code.replace(/[^})]/g, '').length;
  return code === '' || (depth === 0 && code.endsWith('}')) ? 'between' : 'inside';
}

function onOneLine(text: string): string {
  const pieces = text.split(new RegExp(`(${STRING_OR_COMMENT.source})`));
  const flatten = (piece: string, index: number): string =>
    index % 2 === 0 ? piece.replace(/[\n\r]/g, ' ') : piece.startsWith('#') ? '' : piece;
  return pieces.map(flatten).join('');
}

/** The documents that a value can stand for. */
function documentsIn(given: Value, modules: Modules, seen = new Set<Value>()): Template[] {
  const value = modules.resolve(given);
  if (seen.has(value)) return [];
  seen.add(value);
  const inAll = (values: readonly (Value | undefined)[]): Template[] =>
    values.flatMap((one) => (one ? documentsIn(one, modules, seen) : []));
  if (value.kind === 'template') return [value];
  if (value.kind === 'either') return inAll(value.options);
  if (value.kind === 'operation') return inAll(value.operator === '&&' ? [value.right] : [value.left, value.right]);
  if (value.kind === 'list') return inAll(value.items);
  if (value.kind === 'joined') return inAll([value.list]);
  return value.kind === 'object' ? inAll([value.members.get('default')]) : [];
}
