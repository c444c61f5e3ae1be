import { type DocumentNode, print } from 'graphql';
import { isRecord } from '../../options/expect';
import { dataOf } from './data';
import { Expressions, keyOf, nameOf } from './expressions';
import { looksLikeDocument } from './graphql-text';
import { childrenOf, type Node, parseSource } from './syntax';
import { memberOf, type Scope, scopeOf, type Template, UNKNOWN, type Value } from './value';

/** What a source file exports, and the GraphQL that it holds. */
export interface Module {
  readonly exports: Value & { kind: 'object' };
  readonly documents: readonly Template[];
}

const OPENS_SCOPE = /^(BlockStatement|TSModuleBlock|For\w*Statement|SwitchStatement|CatchClause)$/;
const MAY_BE_DOCUMENT =
  /^(StringLiteral|TemplateLiteral|BinaryExpression|TaggedTemplateExpression|CallExpression|NewExpression)$/;

/** Tags for styles, markup, SQL and translations. */
const FOREIGN_TAG = /^(css|styled|keyframes|createGlobalStyle|injectGlobal|html|svg|sql|glsl|t|msg|\$localize)$/;

/** A `.graphql` file. Bundlers export its document under the name of each definition, and as the default. */
export function readGraphQLModule(file: string, text: string): Module {
  const imports = [...text.matchAll(/^[ \t]*#\s*import\s+(?:.*?\sfrom\s+)?["']([^"'\n\r]+)["']/gm)].map(
    ([, specifier = '']): Value => ({ kind: 'module', specifier, importer: file }),
  );
  const position = { file, line: 1, column: 1, keepsPositions: true };
  const document: Template = { kind: 'template', ...position, parts: [text], marker: 'file', imports };
  const names = [...text.matchAll(/\bfragment\s+(\w+)/g)].map(([, name = '']) => name);
  const members = new Map<string, Value>(['default', ...names].map((name) => [name, document]));
  return { exports: { kind: 'object', members, spreads: [] }, documents: [document] };
}

/** Reads JavaScript, TypeScript or a component without running it. Throws Babel's error if the file does not parse. */
export function readCodeModule(file: string, text: string): Module {
  const { program, code } = parseSource(file, text);
  const expressions = new Expressions(file, code);
  const spreads: Value[] = [];
  const exports = { kind: 'object', members: new Map<string, Value>(), spreads } as const;
  const documents = new Set<Template>();
  const cacheQueries = new Set<Value>();
  const foreignTexts = new Set<Node>();
  const changes: [Change, Scope][] = [];
  const codeBefore = ({ start }: Node): string => code.slice(Math.max(0, (start ?? 0) - 120), start ?? 0);

  function bind(pattern: Node | null | undefined, value: Value, scope: Scope): string[] {
    if (!pattern) return [];
    if (pattern.type === 'Identifier') {
      scope.bindings.set(pattern.name, value);
      return [pattern.name];
    }
    if (pattern.type === 'AssignmentPattern') return bind(pattern.left, UNKNOWN, scope);
    if (pattern.type !== 'ObjectPattern') return childrenOf(pattern).flatMap((child) => bind(child, UNKNOWN, scope));
    return pattern.properties.flatMap((property) => {
      if (property.type === 'RestElement') return bind(property, UNKNOWN, scope);
      const key = keyOf(property.key, property.computed);
      return bind(property.value, key === undefined ? UNKNOWN : memberOf(value, key), scope);
    });
  }

  /** Binds the names that a statement declares or exports, and returns the declared names. */
  function declare(node: Node, scope: Scope): string[] {
    const named = (name: string): Value => ({ kind: 'name', name, scope });
    const moduleOf = ({ value }: { value: string }): Value => ({ kind: 'module', specifier: value, importer: file });
    switch (node.type) {
      case 'VariableDeclaration':
        return node.declarations.flatMap(({ id, init }) => bind(id, expressions.of(init, scope), scope));
      case 'FunctionDeclaration':
        return bind(node.id, UNKNOWN, scope);
      case 'ClassDeclaration':
        return bind(node.id, expressions.of(node, scope), scope);
      case 'TSEnumDeclaration': {
        const members = node.members.map(
          ({ id, initializer }) => [keyOf(id) ?? '', expressions.of(initializer, scope)] as const,
        );
        return bind(node.id, { kind: 'object', members: new Map(members), spreads: [] }, scope);
      }
      case 'ImportDeclaration':
        return node.specifiers.flatMap((specifier) => {
          const key = specifier.type === 'ImportSpecifier' ? (keyOf(specifier.imported) ?? '') : 'default';
          const module = moduleOf(node.source);
          return bind(
            specifier.local,
            specifier.type === 'ImportNamespaceSpecifier' ? module : memberOf(module, key),
            scope,
          );
        });
      case 'ExportAllDeclaration':
        spreads.push(moduleOf(node.source));
        return [];
      case 'ExportDefaultDeclaration': {
        const [name] = declare(node.declaration, scope);
        exports.members.set('default', name ? named(name) : expressions.of(node.declaration, scope));
        return [];
      }
      case 'ExportNamedDeclaration':
        for (const name of node.declaration ? declare(node.declaration, scope) : [])
          exports.members.set(name, named(name));
        for (const specifier of node.specifiers) {
          const local = specifier.type === 'ExportSpecifier' ? (keyOf(specifier.local) ?? '') : 'default';
          const module = node.source && moduleOf(node.source);
          const value = specifier.type === 'ExportNamespaceSpecifier' ? module : module && memberOf(module, local);
          exports.members.set(keyOf(specifier.exported) ?? '', value ?? named(local));
        }
        return [];
      default:
        return [];
    }
  }

  function visit(node: Node, outer: Scope): void {
    const opensScope = 'params' in node || OPENS_SCOPE.test(node.type);
    const scope = opensScope ? { parent: outer, bindings: new Map() } : outer;
    for (const parameter of 'params' in node ? node.params : []) bind(parameter, UNKNOWN, scope);
    const change = changeIn(node);
    if (change) changes.push([change, scope]);
    if (node.type === 'CallExpression') cacheQueries.add(expressions.of(cacheQueryIn(node), scope));
    if (node.type === 'TaggedTemplateExpression' && FOREIGN_TAG.test(rootNameOf(node.tag)))
      foreignTexts.add(node.quasi);

    const compiled = node.type === 'ObjectExpression' && compiledDocument(node, () => expressions.of(node, scope));
    if (compiled) {
      const { line = 1, column = 0 } = node.loc?.start ?? {};
      const position = { file, line, column: column + 1, keepsPositions: false };
      documents.add({ kind: 'template', ...position, parts: [compiled], marker: 'compiled' });
      return;
    }
    const value = MAY_BE_DOCUMENT.test(node.type) && !foreignTexts.has(node) ? expressions.of(node, scope) : UNKNOWN;
    if (value.kind === 'template' && (value.marker || looksLikeDocument(outlineOf(value), codeBefore(node)))) {
      if (cacheQueries.has(value)) return void documents.add({ ...value, isCacheOnly: true });
      documents.add(value);
      // The operands of a concatenation are parts of this document, and no documents of their own.
      if (node.type === 'BinaryExpression') return;
    }
    const children = childrenOf(node);
    if (!node.type.startsWith('Export')) for (const child of children) declare(child, scope);
    for (const child of children) visit(child, scope);
  }

  /** `Avatar.fragments = ...` and CommonJS exports add a member. Any other change makes its variable unknown. */
  function apply({ target, assigned }: Change, scope: Scope): void {
    const value = expressions.of(assigned, scope);
    if (target.type === 'MemberExpression') {
      const key = keyOf(target.property, target.computed);
      const owner = code.slice(target.object.start ?? 0, target.object.end ?? 0);
      if (key !== undefined && (owner === 'exports' || owner === 'module.exports')) {
        exports.members.set(key, value);
      } else if (owner === 'module' && key === 'exports') {
        exports.members.set('default', value);
        spreads.push(value);
      } else if (key !== undefined && target.object.type === 'Identifier') {
        const bindings = scopeOf(owner, scope)?.bindings;
        bindings?.set(owner, withMember(bindings.get(owner) ?? UNKNOWN, key, value));
      } else {
        apply({ target: target.object }, scope);
      }
    } else if (target.type === 'Identifier') {
      scopeOf(target.name, scope)?.bindings.set(target.name, UNKNOWN);
    }
  }

  visit(program, { parent: undefined, bindings: new Map() });
  for (const [change, scope] of changes) apply(change, scope);
  return { exports, documents: [...documents] };
}

/** A template's text without its leading holes, and with `$` in place of each other hole. */
export function outlineOf({ parts }: Template): string {
  return parts.reduce<string>((text, part) => text + (typeof part === 'string' ? part : text.trim() && '$'), '');
}

/** The first name in a tag such as `styled(Button).attrs(props)`. */
function rootNameOf(node: Node): string {
  if (node.type === 'MemberExpression') return rootNameOf(node.object);
  return node.type === 'CallExpression' ? rootNameOf(node.callee) : nameOf(node);
}

/** The `query` of a call such as `cache.writeQuery({ query, data })`. */
function cacheQueryIn({ callee, arguments: [options] }: Node & { type: 'CallExpression' }): Node | undefined {
  if (options?.type !== 'ObjectExpression' || !/^(read|write|update)Query$/.test(nameOf(callee))) return undefined;
  const properties = options.properties.filter((property) => property.type === 'ObjectProperty');
  return properties.find(({ key }) => keyOf(key) === 'query')?.value;
}

/** The text of a `DocumentNode` that Code Generator has written out as an object. */
function compiledDocument(node: Node & { type: 'ObjectExpression' }, toValue: () => Value): string | undefined {
  const isDocument = node.properties.some(
    (property) =>
      property.type === 'ObjectProperty' &&
      keyOf(property.key) === 'kind' &&
      property.value.type === 'StringLiteral' &&
      property.value.value === 'Document',
  );
  const data = isDocument ? dataOf(toValue()) : undefined;
  if (!isRecord(data) || !Array.isArray(data.definitions)) return undefined;
  try {
    // Definitions that are spread in from other constants are left out here, and found by name later.
    return print({ ...data, definitions: data.definitions.filter(isRecord) } as unknown as DocumentNode);
  } catch {
    // The application builds a document by hand here.
    return undefined;
  }
}

/** An expression that changes a variable or a member after its declaration. */
export interface Change {
  readonly target: Node;
  /** The new value of a plain assignment. */
  readonly assigned?: Node | undefined;
}

const CHANGES_ARRAY = /^(push|unshift|splice|pop|shift|sort|reverse|fill)$/;

function changeIn(node: Node): Change | undefined {
  if (node.type === 'AssignmentExpression')
    return { target: node.left, assigned: node.operator === '=' ? node.right : undefined };
  if (node.type === 'UpdateExpression') return { target: node.argument };
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return undefined;
  return CHANGES_ARRAY.test(nameOf(node.callee)) ? { target: node.callee.object } : undefined;
}

/** An object after an assignment to its member. The assignment may not have run, so an earlier value stays possible. */
function withMember(owner: Value, key: string, value: Value): Value {
  const earlier = ownMemberOf(owner, key);
  const member: Value = earlier ? { kind: 'either', options: [value, earlier] } : value;
  return { kind: 'object', members: new Map([[key, member]]), spreads: [owner] };
}

function ownMemberOf(owner: Value | undefined, key: string): Value | undefined {
  return owner?.kind === 'object' ? (owner.members.get(key) ?? ownMemberOf(owner.spreads[0], key)) : undefined;
}
