import { blanked, STRING_OR_COMMENT } from './graphql-text';
import type { Modules } from './modules';
import type { Hole, Template, Value } from './value';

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

/** Each condition doubles the number of texts. */
const MAX_TEXTS = 64;

/**
 * Fills in the holes of a template. A hole between definitions includes another document, whose fragments keep their
 * own places. Any other hole is replaced by its text, on one line, so that the lines after it keep their numbers.
 */
export function expand(template: Template, modules: Modules): Expansion {
  const included = (template.imports ?? []).flatMap((value) => documentsIn(value, modules));
  const spliced: Template[] = [];
  let texts = [''];
  let unknownString: Hole | undefined;
  for (const part of template.parts) {
    if (typeof part === 'string') {
      texts = texts.map((text) => text + part);
      continue;
    }
    const position = positionAfter(texts[0] ?? '');
    const used: Template[] = [];
    const documents = documentsIn(part.value, modules);
    const isText = documents.some(isOperationHeader) || isChoiceOfDocuments(part.value, modules);
    const isInclusion = position === 'comment' || (position === 'between' && !isText);
    let fillings = isInclusion ? undefined : textsOf(part.value, modules, used);
    if (isInclusion) {
      included.push(...documents);
      fillings = [blanked(part.code)];
    } else if (position === 'string') {
      if (!fillings) unknownString ??= part;
      fillings ??= [''];
    } else {
      spliced.push(...used);
      fillings = fillings?.map((text) => onOneLine(text) + part.code.replace(/[^\n]/g, ''));
    }
    const combined = fillings && combine(texts, fillings);
    if (!combined) return { texts: [], included, spliced, unknownString, unknownPart: part };
    texts = combined;
  }
  return { texts, included, spliced, unknownString, unknownPart: undefined };
}

/** Whether a template is only the start of an operation, such as `'mutation'`. */
function isOperationHeader({ parts: [text, ...rest] }: Template): boolean {
  return typeof text === 'string' && rest.length === 0 && /^\s*(query|mutation|subscription)\b[^{]*$/.test(text);
}

/** As in `${full ? LARGE : SMALL}`. Both may define the same fragment, so each outcome needs a text of its own. */
function isChoiceOfDocuments(given: Value, modules: Modules): boolean {
  const value = modules.resolve(given);
  if (value.kind !== 'either' || textsOf(value, modules, []) === undefined) return false;
  const names = documentsIn(value, modules).map(({ parts: [text] }) => /\bfragment\s+(\w+)/.exec(String(text))?.[1]);
  return names.some((name, index) => name !== undefined && names.indexOf(name) < index);
}

/** Where in a document the text ends. */
function positionAfter(text: string): 'between' | 'inside' | 'string' | 'comment' {
  // A probe character ends up inside a string or a comment that is still open.
  const probed = `${text}\0`;
  const last = [...probed.matchAll(STRING_OR_COMMENT)].at(-1)?.[0];
  if (last?.endsWith('\0')) return last.startsWith('#') ? 'comment' : 'string';
  const code = text.replace(STRING_OR_COMMENT, '').replace(/[\s,]/g, '');
  const depth = code.replace(/[^{(]/g, '').length - code.replace(/[^})]/g, '').length;
  return code === '' || (depth === 0 && code.endsWith('}')) ? 'between' : 'inside';
}

function onOneLine(text: string): string {
  const pieces = text.split(new RegExp(`(${STRING_OR_COMMENT.source})`));
  const flatten = (piece: string, index: number): string =>
    index % 2 === 0 ? piece.replace(/[\n\r]/g, ' ') : piece.startsWith('#') ? '' : piece;
  return pieces.map(flatten).join('');
}

function combine(starts: readonly string[], ends: readonly string[]): string[] | undefined {
  const texts = [...new Set(starts.flatMap((start) => ends.map((end) => start + end)))];
  return texts.length <= MAX_TEXTS ? texts : undefined;
}

/** The strings that a value can be. Undefined if that depends on the running program. `used` collects the templates. */
function textsOf(given: Value, modules: Modules, used: Template[], outer: readonly Value[] = []): string[] | undefined {
  const value = modules.resolve(given);
  if (outer.includes(value)) return undefined;
  const inner = (part: Value): string[] | undefined => textsOf(part, modules, used, [...outer, value]);
  const concatenate = (parts: readonly (string | Value)[]): string[] | undefined =>
    parts.reduce<string[] | undefined>(
      (texts, part) => {
        const ends = texts && (typeof part === 'string' ? [part] : inner(part));
        return texts && ends && combine(texts, ends);
      },
      [''],
    );
  switch (value.kind) {
    case 'constant':
      return [String(value.value)];
    case 'template':
      used.push(value);
      return concatenate(value.parts.map((part) => (typeof part === 'string' ? part : part.value)));
    case 'either': {
      const options = value.options.map(inner);
      return options.every((texts) => texts !== undefined) ? options.flat() : undefined;
    }
    case 'joined': {
      const list = modules.resolve(value.list);
      return list.kind === 'list'
        ? concatenate(list.items.flatMap((item) => [value.separator, item]).slice(1))
        : undefined;
    }
    default:
      return undefined;
  }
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
  if (value.kind === 'list') return inAll(value.items);
  if (value.kind === 'joined') return inAll([value.list]);
  return value.kind === 'object' ? inAll([value.members.get('default')]) : [];
}
