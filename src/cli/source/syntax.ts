import type { ParserPlugin } from '@babel/parser';
import { kindOf } from '../files/file-kinds';
import { library } from '../libraries';
import { onlyTags, scriptOf } from './components';
import type { Template } from './value';

type Babel = typeof import('@babel/parser');

export type Program = ReturnType<Babel['parse']>['program'];

/** A node of the syntax tree. */
export type Node = import('@babel/types').Node;

const PROPOSALS: ParserPlugin[] = ['decoratorAutoAccessors', 'deprecatedImportAssert', 'exportDefaultFrom'];
const TS: ParserPlugin[] = ['typescript'];
const TSX: ParserPlugin[] = ['typescript', 'jsx'];
const FLOW: ParserPlugin[] = [['flow', { all: true }], 'jsx'];

/** Flow's newer syntax, which Babel does not know. */
const NEWER_FLOW = /@flow\b|^(?:export (?:default )?)?(?:component|hook) \w+[(<]/m;

/** Parses a source file or a component in whichever dialect fits. Returns the tree, and the text that it describes. */
export function parseSource(path: string, text: string): { program: Program; code: string } {
  const code = kindOf(path) === 'component' ? scriptOf(text) : text;
  const isJavaScript = /\.[cm]?jsx?$/i.test(path);
  const dialects = isJavaScript ? [FLOW, ['jsx' as const], TSX] : /\.tsx$/i.test(path) ? [TSX] : [TS, TSX, FLOW];
  let firstError: unknown;
  for (const decorators of ['decorators-legacy', 'decorators'] as const) {
    for (const dialect of dialects) {
      try {
        return { program: parseWith(code, [...dialect, decorators]), code };
      } catch (cause) {
        firstError ??= cause;
      }
    }
  }
  const tags = isJavaScript && NEWER_FLOW.test(code) ? onlyTags(code) : '';
  if (!tags.includes('`')) throw firstError;
  return { program: parseWith(tags, []), code: tags };
}

/** Errors that leave the tree intact, such as a name that is both an imported type and a constant, do not matter here. */
function parseWith(code: string, plugins: ParserPlugin[]): Program {
  const options = { sourceType: 'module', errorRecovery: true, attachComment: false } as const;
  return library('@babel/parser').parse(code, {
    ...options,
    allowReturnOutsideFunction: true,
    plugins: [...plugins, ...PROPOSALS],
  }).program;
}

/** The value of a JavaScript string literal, in any kind of quotes. */
export function stringValueOf(literal: string): string | undefined {
  const node = library('@babel/parser').parseExpression(literal);
  if (node.type === 'TemplateLiteral') return node.quasis[0]?.value.cooked ?? undefined;
  return node.type === 'StringLiteral' ? node.value : undefined;
}

/** The children of a node that can hold code which runs. Type annotations may quote an operation, but never send it. */
export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const [key, value] of Object.entries(node)) {
    if (typeof value !== 'object' || value === null || /^(loc|extra|key|returnType|type\w+)$/.test(key)) continue;
    for (const child of Array.isArray(value) ? value : [value]) {
      if (typeof child?.type === 'string' && !/Type$|TypeAlias|Interface|Declare/.test(child.type))
        children.push(child);
    }
  }
  return children;
}

const GENERATED_PATH = /(^|[\\/._-])(generated|gen)([\\/._-])|(^|[\\/])gql[\\/](gql|graphql)\.[jt]s$/;

export function isGeneratedPath(path: string): boolean {
  return GENERATED_PATH.test(path);
}

/** Whether a document seems to be a code generator's copy. Findings and fragments are taken from the original. */
export function isGenerated({ marker, file }: Template): boolean {
  return marker === 'compiled' || isGeneratedPath(file);
}

const IMPORT = /\b(?:from|import\(?|(?:require|loader)\()\s*["']([^"'\n]+)["']/g;
const TYPE_IMPORT = /\b(?:import|export)\s+type\s[^;"']{0,2000}["'][^"'\n]*["']/g;

/** The modules that a source file loads. They are found without parsing, because every file is searched. */
export function importsIn(code: string): string[] {
  return [...code.replace(TYPE_IMPORT, '').matchAll(IMPORT)].map(([, specifier]) => specifier as string);
}
