import {
  type ArgumentNode,
  type DirectiveNode,
  type ExecutableDefinitionNode,
  type FieldNode,
  type FragmentSpreadNode,
  Kind,
  type NameNode,
  type SelectionSetNode,
  type TypeNode,
  type ValueNode,
} from 'graphql';
import { spreadArguments } from '../schema/versions';
import { MAX_NESTING, saturate } from './limits';

/** A point where counting continues in a fragment, or in a separately counted piece of the same definition. */
export interface Link {
  readonly to: SelectionCounts;
  /** `depth` is the number of fields above the link, and `nesting` is the number of selection sets above it. */
  readonly depth: number;
  readonly nesting: number;
  readonly spread: FragmentSpreadNode | undefined;
  readonly intoIntrospection: boolean;
}

export type FindFragment = (name: string) => SelectionCounts | undefined;

/** Recursion is the fastest way to walk. Deeper selections become a linked piece, so the stack cannot overflow. */
const MAX_RECURSION = 128;

export function isIntrospectionField(name: string): boolean {
  return name === '__schema' || name === '__type';
}

/**
 * The counts of one definition, or of a piece of a definition. `count` reads its own selections once, and `absorb` then
 * adds the counts of each link. A fragment is therefore read once, however often it is spread.
 */
export class SelectionCounts {
  fields = 0;
  depth = 0;
  /** The "ordinary" counts treat each `__schema` and `__type` field as a leaf. */
  ordinaryFields = 0;
  ordinaryDepth = 0;
  /** The "introspection" counts cover the selections inside `__schema` and `__type` fields. */
  introspectionFields = 0;
  introspectionDepth = 0;
  firstIntrospection: FieldNode | undefined = undefined;
  aliases = 0;
  directives = 0;
  selections = 0;
  nesting = 0;
  /** The number of fragment spreads and variable uses. */
  uses = 0;
  /** The aliased fields in this piece itself, without those in linked pieces. */
  readonly ownAliases: FieldNode[] = [];
  readonly links: Link[] = [];
  /** The index of the next link to follow, or -1 before `count` has run. */
  cursor = -1;
  finished = false;
  isSpread = false;

  constructor(
    private readonly text: TextCounts,
    readonly selectionSet: SelectionSetNode,
    readonly definition?: ExecutableDefinitionNode,
  ) {}

  count(findFragment: FindFragment): void {
    const usesBefore = this.text.variableUses;
    if (this.definition) this.countHead(this.definition);
    this.countSet(this.selectionSet, 0, 1, findFragment);
    this.ordinaryFields = this.fields;
    this.ordinaryDepth = this.depth;
    this.aliases = this.ownAliases.length;
    this.uses += this.text.variableUses - usesBefore;
    this.text.fields += this.fields;
    this.text.selections += this.selections;
    this.cursor = 0;
  }

  absorb({ to, depth, nesting, intoIntrospection }: Link): void {
    this.fields = saturate(this.fields + to.fields);
    this.depth = Math.max(this.depth, depth + to.depth);
    if (intoIntrospection) {
      this.introspectionFields = saturate(this.introspectionFields + to.fields);
      this.introspectionDepth = Math.max(this.introspectionDepth, 1 + to.depth);
    } else {
      this.ordinaryFields = saturate(this.ordinaryFields + to.ordinaryFields);
      this.ordinaryDepth = Math.max(this.ordinaryDepth, depth + to.ordinaryDepth);
      this.introspectionFields = saturate(this.introspectionFields + to.introspectionFields);
      this.introspectionDepth = Math.max(this.introspectionDepth, to.introspectionDepth);
    }
    this.firstIntrospection ??= to.firstIntrospection;
    this.aliases = saturate(this.aliases + to.aliases);
    this.directives = saturate(this.directives + to.directives);
    this.selections = saturate(this.selections + to.selections);
    this.nesting = Math.max(this.nesting, nesting + to.nesting);
    this.uses = saturate(this.uses + to.uses);
  }

  private countHead(definition: ExecutableDefinitionNode): void {
    if (definition.name) this.text.name(definition.name);
    if (definition.kind === Kind.FRAGMENT_DEFINITION) this.text.name(definition.typeCondition.name);
    if (definition.directives?.length) this.countDirectives(definition.directives);
    for (const variable of definition.variableDefinitions ?? []) {
      this.text.name(variable.variable.name);
      this.text.type(variable.type);
      if (variable.defaultValue) this.text.value(variable.defaultValue, 0);
      if (variable.directives?.length) this.countDirectives(variable.directives);
    }
  }

  private countSet(set: SelectionSetNode, depth: number, nesting: number, findFragment: FindFragment): void {
    if (nesting > MAX_RECURSION) {
      this.links.push({
        to: new SelectionCounts(this.text, set),
        depth,
        nesting: nesting - 1,
        spread: undefined,
        intoIntrospection: false,
      });
      return;
    }
    if (nesting > this.nesting) this.nesting = nesting;
    this.selections += set.selections.length;
    for (const selection of set.selections) {
      if (selection.directives?.length) this.countDirectives(selection.directives);
      if (selection.kind === Kind.FIELD) {
        this.countField(selection, depth + 1, nesting, findFragment);
      } else if (selection.kind === Kind.INLINE_FRAGMENT) {
        if (selection.typeCondition) this.text.name(selection.typeCondition.name);
        this.countSet(selection.selectionSet, depth, nesting + 1, findFragment);
      } else {
        this.uses++;
        this.text.name(selection.name);
        const args = spreadArguments(selection);
        if (args) this.text.arguments(args);
        // An unknown fragment is skipped. KnownFragmentNamesRule reports it.
        const to = findFragment(selection.name.value);
        if (to) this.links.push({ to, depth, nesting, spread: selection, intoIntrospection: false });
      }
    }
  }

  private countField(field: FieldNode, depth: number, nesting: number, findFragment: FindFragment): void {
    this.fields++;
    if (depth > this.depth) this.depth = depth;
    this.text.name(field.name);
    if (field.alias) {
      this.text.name(field.alias);
      this.ownAliases.push(field);
    }
    if (field.arguments?.length) this.text.arguments(field.arguments);
    const intoIntrospection = isIntrospectionField(field.name.value);
    if (intoIntrospection) this.firstIntrospection ??= field;
    if (!field.selectionSet) return;
    if (intoIntrospection) {
      this.links.push({
        to: new SelectionCounts(this.text, field.selectionSet),
        depth,
        nesting,
        spread: undefined,
        intoIntrospection,
      });
    } else {
      this.countSet(field.selectionSet, depth, nesting + 1, findFragment);
    }
  }

  private countDirectives(directives: readonly DirectiveNode[]): void {
    this.directives += directives.length;
    for (const directive of directives) {
      this.text.name(directive.name);
      if (directive.arguments) this.text.arguments(directive.arguments);
    }
  }
}

/** Counts over a document as it is written, without expanding fragments. */
export class TextCounts {
  fields = 0;
  selections = 0;
  values = 0;
  /** Like `values`, but an object counts as 10, since coercing it visits every field of its type. */
  valueWeight = 0;
  /** The highest `valueWeight` of one list of arguments. */
  mostValues = 0;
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
    const before = this.valueWeight;
    for (const { name, value } of args) {
      this.name(name);
      this.value(value, 0);
    }
    this.mostValues = Math.max(this.mostValues, this.valueWeight - before);
  }

  value(node: ValueNode, above: number): void {
    this.values++;
    this.valueWeight += node.kind === Kind.OBJECT ? 10 : 1;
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
