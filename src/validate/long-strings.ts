import {
  type DocumentNode,
  type GraphQLType,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  isScalarType,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import type { DocumentProfile } from '../document/profile';
import { remember } from '../memo';
import { isBuiltInScalar } from '../schema/types';

/** graphql-js prints a string to quote or compare it, which takes half a microsecond for each escaped character. */
const MAX_PRINTED_CHARACTERS = 20_000;
const KEPT = 20;

export function hasLongStrings({ text }: DocumentProfile): boolean {
  return text.stringCharacters > MAX_PRINTED_CHARACTERS;
}

/**
 * Returns a copy of the document in which each long string is truncated and numbered. Equal strings get the same
 * number, so the copy is valid exactly when the original is. Built-in types ignore a string's contents, and strings
 * that a custom scalar will read are not truncated.
 */
export function withShortStrings({ schema, document }: DocumentProfile): DocumentNode {
  const numbers = new Map<string, number>();
  const typeInfo = new TypeInfo(schema);
  /** For each enclosing list or object: `'kept'` if a custom scalar reads it, or `'cut'` if it has the wrong type. */
  const open: ('kept' | 'cut' | undefined)[] = [];
  const nesting = (typeOf: () => GraphQLType | null | undefined, fits: (type: unknown) => boolean) => ({
    enter() {
      const type = typeOf();
      open.push(open.at(-1) ?? (fits(type) ? undefined : isCustomScalar(type) ? 'kept' : 'cut'));
    },
    leave: () => void open.pop(),
  });
  return visit(
    document,
    visitWithTypeInfo(typeInfo, {
      // When a list is entered, `TypeInfo` has already moved to the item type, so the list's type is the parent type.
      ListValue: nesting(() => getNullableType(typeInfo.getParentInputType()), isListType),
      ObjectValue: nesting(() => getNamedType(typeInfo.getInputType()), isInputObjectType),
      StringValue: {
        leave(node) {
          if (
            node.value.length <= KEPT ||
            (open.at(-1) ? open.at(-1) === 'kept' : isCustomScalar(typeInfo.getInputType()))
          )
            return undefined;
          return {
            ...node,
            value: `${node.value.slice(0, KEPT)}…${remember(numbers, node.value, () => numbers.size)}`,
          };
        },
      },
    }),
  );
}

function isCustomScalar(type: GraphQLType | null | undefined): boolean {
  const named = getNamedType(type);
  return isScalarType(named) && !isBuiltInScalar(named);
}
