import { GRIDSOME_TAG } from './components';
import type { Node } from './syntax';
import {
  type Condition,
  type Hole,
  memberOf,
  OPERATORS,
  type Scope,
  scopeOf,
  type Template,
  UNKNOWN,
  type Value,
} from './value';

const TAG_NAME = /^(gql|graphql)$/i;
const TAG_MODULE = /^(graphql-tag(\.macro|\/macro)?|babel-plugin-relay\/macro)$/;
const MARKING_COMMENT = /\/\*+\s*(graphql|gql)\s*\*\/\s*$/i;

/** Calls that return their first argument, as far as its text or data is concerned. */
const TRANSPARENT_CALL = /^(print|parse|freeze|defineConfig|dedent|stripIndent|String)$/;

const ZERO: Value = { kind: 'constant', value: 0 };

/** Turns the expressions of one file into values. A node always gives the same value, so templates have an identity. */
export class Expressions {
  private readonly known = new Map<Node, Value>();

  constructor(
    private readonly file: string,
    private readonly code: string,
  ) {}

  of(node: Node | null | undefined, scope: Scope): Value {
    if (!node) return UNKNOWN;
    const value = this.known.get(node) ?? this.convert(node, scope);
    this.known.set(node, value);
    return value;
  }

  private convert(node: Node, scope: Scope): Value {
    const inner = (child: Node | null | undefined): Value => this.of(child, scope);
    switch (node.type) {
      case 'StringLiteral':
        return this.template(node, [node.value], !this.codeOf(node).includes('\\'));
      case 'TemplateLiteral':
        return this.templateLiteral(node, scope);
      case 'NumericLiteral':
      case 'BooleanLiteral':
        return { kind: 'constant', value: node.value };
      case 'NullLiteral':
        return { kind: 'constant', value: null };
      case 'Identifier':
        return { kind: 'name', name: node.name, scope };
      case 'TSAsExpression':
      case 'TSSatisfiesExpression':
      case 'TSNonNullExpression':
      case 'TSTypeAssertion':
      case 'TypeCastExpression':
        return inner(node.expression);
      case 'ConditionalExpression':
        return {
          kind: 'either',
          options: [inner(node.consequent), inner(node.alternate)],
          condition: this.conditionOf(node.test),
        };
      case 'BinaryExpression':
      case 'LogicalExpression':
        return node.operator === '+' ? this.concatenation(node, scope) : this.operation(node, scope);
      case 'UnaryExpression':
        return node.operator === '-'
          ? { kind: 'operation', operator: '-', left: ZERO, right: inner(node.argument) }
          : UNKNOWN;
      case 'MemberExpression':
      case 'OptionalMemberExpression': {
        const key = keyOf(node.property, node.computed);
        return key === undefined ? UNKNOWN : memberOf(inner(node.object), key);
      }
      case 'ArrayExpression':
        return { kind: 'list', items: node.elements.map(inner) };
      case 'ObjectExpression':
        return this.object(node.properties, scope);
      case 'ClassDeclaration':
      case 'ClassExpression':
        return this.object(node.body.body, scope);
      case 'TaggedTemplateExpression':
        return this.tagged(node.tag, [node.quasi], scope) ?? this.otherTag(node, scope);
      case 'CallExpression':
      case 'NewExpression':
        return this.tagged(node.callee, node.arguments, scope) ?? this.call(node.callee, node.arguments, scope);
      default:
        return UNKNOWN;
    }
  }

  private template(node: Node, parts: Template['parts'], keepsPositions: boolean): Template {
    const { line = 1, column = 0 } = node.loc?.start ?? {};
    const start = node.start ?? 0;
    const isMarked =
      (typeof parts[0] === 'string' && /^\s*#(graphql\b| ?graphql *[\n\r])/i.test(parts[0])) ||
      MARKING_COMMENT.test(this.code.slice(Math.max(0, start - 120), start));
    const marker = isMarked ? 'comment' : undefined;
    // Babel counts columns from 0, and points at the opening quote.
    return { kind: 'template', file: this.file, line, column: column + 2, parts, keepsPositions, marker };
  }

  private templateLiteral(node: Node & { type: 'TemplateLiteral' }, scope: Scope): Template {
    const parts = node.quasis.flatMap(({ value, end }, index): (string | Hole)[] => {
      const [text, next] = [value.cooked ?? value.raw, node.quasis[index + 1]];
      if (!next) return [text];
      const code = this.code.slice(end ?? 0, next.start ?? 0);
      return [text, { value: this.of(node.expressions[index], scope), code }];
    });
    return this.template(node, parts, !node.quasis.some(({ value }) => /(?<!\\)\\[n\n]/.test(value.raw)));
  }

  private concatenation(node: Node, scope: Scope): Value {
    const operands: Node[] = [];
    let left = node;
    for (; left.type === 'BinaryExpression' && left.operator === '+'; left = left.left) operands.push(left.right);
    operands.push(left);
    const parts = operands.reverse().flatMap((operand) => this.partsOf(operand, scope));
    return this.template(node, parts, false);
  }

  private partsOf(node: Node, scope: Scope): Template['parts'] {
    const value = this.of(node, scope);
    // A sum without any text, such as `(first + extra)`, may be arithmetic, so it stays in one piece.
    if (value.kind !== 'template' || value.parts.every((part) => typeof part !== 'string'))
      return [{ value, code: `\${${this.codeOf(node)}}` }];
    return typeof value.parts[0] === 'string' ? value.parts : ['', ...value.parts];
  }

  private operation(node: Node & { type: 'BinaryExpression' | 'LogicalExpression' }, scope: Scope): Value {
    const operator = OPERATORS.find((known) => known === node.operator);
    if (!operator) return UNKNOWN;
    const condition = operator === '&&' ? this.conditionOf(node.left) : undefined;
    return {
      kind: 'operation',
      operator,
      left: this.of(node.left, scope),
      right: this.of(node.right, scope),
      condition,
    };
  }

  private conditionOf(test: Node, isNegated = false): Condition {
    if (test.type === 'UnaryExpression' && test.operator === '!') return this.conditionOf(test.argument, !isNegated);
    if (test.type !== 'BinaryExpression' || !/^[!=]==?$/.test(test.operator))
      return { key: `${this.file} ${this.codeOf(test)}`, isNegated };
    const key = `${this.file} ${this.codeOf(test.left)} =${test.operator.slice(1)} ${this.codeOf(test.right)}`;
    return { key, isNegated: isNegated !== test.operator.startsWith('!') };
  }

  private object(properties: readonly Node[], scope: Scope): Value {
    const members = new Map<string, Value>();
    const spreads: Value[] = [];
    for (const property of properties) {
      if (property.type === 'SpreadElement') spreads.unshift(this.of(property.argument, scope));
      if (property.type !== 'ObjectProperty' && !(property.type === 'ClassProperty' && property.static)) continue;
      const key = keyOf(property.key, property.computed);
      if (key !== undefined) members.set(key, this.of(property.value, scope));
    }
    return { kind: 'object', members, spreads };
  }

  /** The document in gql`...` or `graphql(...)`. Undefined if the callee is not a GraphQL tag. */
  private tagged(callee: Node, [text, fragments]: readonly Node[], scope: Scope): Value | undefined {
    const { name, specifier } = originOf(callee, scope);
    const isTag =
      name === GRIDSOME_TAG ||
      [name, nameOf(callee)].some((candidate) => TAG_NAME.test(candidate)) ||
      (name === 'parse' && specifier === 'graphql') ||
      (name === 'default' && TAG_MODULE.test(specifier ?? '')) ||
      /^(graphql\.experimental|TypedDocumentString)$/.test(this.codeOf(callee));
    if (!isTag || !text) return undefined;
    const value = this.of(text, scope);
    const imports = fragments?.type === 'ArrayExpression' ? [this.of(fragments, scope)] : [];
    // Apollo's older higher-order component, graphql(gql`...`), wraps a document that has a tag of its own.
    if (value.kind === 'template' && value.marker === 'tag') return value;
    const template = value.kind === 'template' ? value : this.template(text, this.partsOf(text, scope), false);
    const tag: Template = { ...template, marker: 'tag', tagModule: specifier, imports };
    if (value.kind === 'template') this.known.set(text, tag);
    return tag;
  }

  private otherTag({ tag, quasi }: Node & { type: 'TaggedTemplateExpression' }, scope: Scope): Value {
    return /^(raw|dedent|outdent|stripIndent)$/.test(nameOf(tag)) ? this.of(quasi, scope) : UNKNOWN;
  }

  private call(callee: Node, [first]: readonly Node[], scope: Scope): Value {
    const name = nameOf(callee);
    const text = first?.type === 'StringLiteral' ? first.value : undefined;
    if ((name === 'require' || name === 'loader') && text !== undefined)
      return { kind: 'module', specifier: text, importer: this.file };
    if (TRANSPARENT_CALL.test(name)) return this.of(first, scope);
    if (callee.type !== 'MemberExpression') return UNKNOWN;
    if (name === 'trim') return this.of(callee.object, scope);
    if (name !== 'join' || (first && text === undefined)) return UNKNOWN;
    const filtered = filteredByBoolean(callee.object);
    const list = this.of(filtered ?? callee.object, scope);
    return { kind: 'joined', list, separator: text ?? ',', dropsFalsy: filtered !== undefined };
  }

  private codeOf({ start, end }: Node): string {
    return this.code.slice(start ?? 0, end ?? 0);
  }
}

/** The list in `list.filter(Boolean)`. */
function filteredByBoolean(node: Node): Node | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return undefined;
  const [test] = node.arguments;
  const isBoolean = test?.type === 'Identifier' && test.name === 'Boolean';
  return isBoolean && nameOf(node.callee) === 'filter' ? node.callee.object : undefined;
}

/** The name of a property, unless it is computed at run time. */
export function keyOf(key: Node, isComputed?: boolean | null): string | undefined {
  if (key.type === 'StringLiteral' || key.type === 'NumericLiteral') return String(key.value);
  return key.type === 'Identifier' && !isComputed ? key.name : undefined;
}

/** The last name in `gql` or `Apollo.gql`. Compilers write the latter as `(0, Apollo.gql)`. */
export function nameOf(callee: Node): string {
  if (callee.type === 'SequenceExpression') return nameOf(callee.expressions.at(-1) as Node);
  return (callee.type === 'MemberExpression' ? keyOf(callee.property, callee.computed) : keyOf(callee)) ?? '';
}

/** The export that a callee was imported as, and the module that it came from. */
function originOf(callee: Node, scope: Scope): { name: string; specifier?: string } {
  if (nameOf(callee) === GRIDSOME_TAG) return { name: GRIDSOME_TAG, specifier: 'gridsome' };
  const root = callee.type === 'MemberExpression' ? callee.object : callee;
  const bound = root.type === 'Identifier' ? scopeOf(root.name, scope)?.bindings.get(root.name) : undefined;
  if (bound?.kind === 'module')
    return { name: root === callee ? 'default' : nameOf(callee), specifier: bound.specifier };
  if (bound?.kind !== 'member' || bound.of.kind !== 'module' || root !== callee) return { name: nameOf(callee) };
  return { name: bound.key, specifier: bound.of.specifier };
}
