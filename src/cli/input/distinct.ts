import { createHash } from 'node:crypto';
import {
  type ASTNode,
  type DefinitionNode,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  parse,
  print,
  type SelectionNode,
} from 'graphql';
import { remember } from '../../memo';
import { isField } from '../clients/nodes';
import { formsOf, type Operation } from './operation';

/**
 * Folds together the copies of an operation, such as a tag, Code Generator's output and its persisted text. Copies may
 * differ in their order and in `__typename`. The first copy is kept, and takes the other texts as its other forms.
 */
export function withoutCopies(operations: readonly Operation[]): Operation[] {
  const names = operations.map(definedNameOf);
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  const groups = new Map<unknown, Operation[]>();
  for (const [index, operation] of operations.entries()) {
    const document = counts.get(names[index] as string) === 1 ? undefined : documentOf(operation);
    remember(groups, document ? unorderedText(document) : operation, () => []).push(operation);
  }
  return [...groups.values()].map((copies) => {
    const first = copies[0] as Operation;
    if (copies.length === 1) return first;
    const byText = new Map<string, Operation>();
    for (const form of copies.flatMap(formsOf)) remember(byText, print(documentOf(form) as DocumentNode), () => form);
    return { ...first, otherForms: [...byText.values()].slice(1) };
  });
}

function definedNameOf({ query, name }: Operation): string {
  return (query === undefined ? name : /\b(?:query|mutation|subscription)\s+(\w+)/.exec(query)?.[1]) ?? '';
}

function documentOf({ document, query = '' }: Operation): DocumentNode | undefined {
  try {
    return document ?? parse(query, { noLocation: true });
  } catch {
    // Judging the operation will report the syntax error.
    return undefined;
  }
}

/** Equal for documents that differ only in `__typename` and in the order of their parts. */
function unorderedText({ definitions }: DocumentNode): string {
  const sorted = <Node>(nodes: readonly Node[] | undefined, textOf: (node: Node) => string): string =>
    (nodes ?? []).map(textOf).filter(Boolean).sort().join();
  const textOf = (node: DefinitionNode | SelectionNode): string => {
    if (node.kind === Kind.FIELD && isField(node, '__typename')) return '';
    const parts = node as Partial<
      Omit<FieldNode, 'kind'> & Omit<FragmentDefinitionNode, 'kind'> & Omit<OperationDefinitionNode, 'kind'>
    >;
    const head = [node.kind, parts.operation, parts.alias?.value, parts.name?.value, parts.typeCondition?.name.value];
    const lists = [parts.variableDefinitions, parts.arguments, parts.directives].map((list) =>
      sorted<ASTNode>(list, print),
    );
    return `${head.join(' ')}(${lists.join(';')}){${sorted(parts.selectionSet?.selections, textOf)}}`;
  };
  return sorted(definitions, textOf);
}

/** The count is given up above this number, so that a log of any length takes little memory. */
const MAX_COUNTED = 100_000;

/** Counts the distinct operations of an input. Logs repeat operations, while source files are already free of copies. */
export class DistinctCount {
  private readonly hashes = new Set<number>();
  private assembled = 0;

  add({ query, operationName = '' }: Operation): void {
    if (query === undefined) this.assembled++;
    else if (this.hashes.size <= MAX_COUNTED)
      this.hashes.add(createHash('sha256').update(`${operationName} ${query}`).digest().readUIntBE(0, 6));
  }

  /** Undefined if there are too many to count. */
  get count(): number | undefined {
    return this.hashes.size > MAX_COUNTED ? undefined : this.assembled + this.hashes.size;
  }
}
