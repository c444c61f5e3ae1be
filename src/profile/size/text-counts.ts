import { type ArgumentNode, Kind, type NameNode, type TypeNode, type ValueNode } from 'graphql';
import { MAX_NESTING } from '../limits';

/** Counts over a document as it is written, without expanding fragments. */
export class TextCounts {
  fields = 0;
  selections = 0;
  values = 0;
  variableUses = 0;
  longestName = 0;
  /** The deepest nesting of values and types. Counting stops just past `MAX_NESTING`, which bounds the recursion. */
  valueNesting = 0;
  stringCharacters = 0;
  /** See `MAX_NESTED_CHARACTERS`. */
  nestedCharacters = 0;

  name({ value }: NameNode): void {
    if (value.length > this.longestName) this.longestName = value.length;
  }

  arguments(args: readonly ArgumentNode[]): void {
    for (const { name, value } of args) {
      this.name(name);
      this.value(value, 0);
    }
  }

  value(node: ValueNode, above: number): void {
    this.values++;
    // Each level of a printed value may indent it by two more spaces.
    let characters = above;
    if (node.kind === Kind.VARIABLE) {
      this.variableUses++;
      this.name(node.name);
      characters += node.name.value.length;
    } else if (node.kind === Kind.LIST || node.kind === Kind.OBJECT) {
      if (above >= this.valueNesting) this.valueNesting = above + 1;
      if (above >= MAX_NESTING) return;
      if (node.kind === Kind.LIST) for (const item of node.values) this.value(item, above + 1);
      else {
        for (const field of node.fields) {
          this.name(field.name);
          this.value(field.value, above + 1);
          characters += field.name.value.length;
        }
      }
    } else if (node.kind !== Kind.NULL && node.kind !== Kind.BOOLEAN) {
      if (node.kind === Kind.ENUM && node.value.length > this.longestName) this.longestName = node.value.length;
      if (node.kind === Kind.STRING) this.stringCharacters += node.value.length;
      characters += node.value.length;
    }
    this.nestedCharacters += characters * above;
  }

  type(node: TypeNode): void {
    let lists = 0;
    let inner = node;
    for (; inner.kind !== Kind.NAMED_TYPE && lists <= MAX_NESTING; inner = inner.type) {
      if (inner.kind === Kind.LIST_TYPE) lists++;
    }
    if (inner.kind === Kind.NAMED_TYPE) this.name(inner.name);
    if (lists > this.valueNesting) this.valueNesting = lists;
  }
}
