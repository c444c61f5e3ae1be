import { type ASTNode, type DocumentNode, Kind, Location, type Token, TokenKind, visit } from 'graphql';

export function countTokens(document: DocumentNode): number {
  // The parser's `tokenCount` is not enumerable. An enumerable one came from JSON, so a client may have forged it.
  const parsed = Object.getOwnPropertyDescriptor(document, 'tokenCount');
  if (parsed && !parsed.enumerable && typeof parsed.value === 'number') return parsed.value;

  if (document.loc instanceof Location && document.loc.startToken) {
    let count = 0;
    for (let token: Token | null = document.loc.startToken.next; token?.next; token = token.next) {
      if (token.kind !== TokenKind.COMMENT) count++;
    }
    return count;
  }
  // Printing the document would be simpler, but takes far more than linear time and fails on a frozen document in
  // graphql 16.9.
  let count = 0;
  visit(document, {
    enter(node) {
      count += ownTokens(node);
    },
  });
  return count;
}

/** The number of tokens that a node adds to those of its children, in its shortest written form. */
function ownTokens(node: ASTNode): number {
  const lists = node as { arguments?: readonly unknown[]; variableDefinitions?: readonly unknown[] };
  const parentheses = lists.arguments?.length || lists.variableDefinitions?.length ? 2 : 0;
  switch (node.kind) {
    case Kind.DOCUMENT:
    case Kind.NAMED_TYPE:
      return 0;
    case Kind.OPERATION_DEFINITION:
      return node.operation === 'query' && !node.name && !parentheses && !node.directives?.length ? 0 : 1 + parentheses;
    case Kind.FIELD:
      return (node.alias ? 1 : 0) + parentheses;
    case Kind.INLINE_FRAGMENT:
      return node.typeCondition ? 2 : 1;
    case Kind.VARIABLE_DEFINITION:
      return node.defaultValue ? 2 : 1;
    case Kind.FRAGMENT_DEFINITION:
    case Kind.SELECTION_SET:
    case Kind.LIST:
    case Kind.LIST_TYPE:
    case Kind.OBJECT:
      return 2 + parentheses;
    default:
      return 1 + parentheses;
  }
}
