import { createHash } from 'node:crypto';
import {
  type ASTNode,
  type DirectiveNode,
  type DocumentNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  Kind,
  type OperationDefinitionNode,
  parseType,
  print,
  type ValueNode,
  type VariableDefinitionNode,
  type VariableNode,
  visit,
} from 'graphql';
import { argumentOf, directiveOf, fragmentsOf, nameNode, operationOf } from '../nodes';

/** One entry of `@argumentDefinitions(count: { type: "Int", defaultValue: 10 })`. */
export interface FragmentArgument {
  readonly definition: VariableDefinitionNode;
  /** The value comes from a module at run time, through a variable that Relay adds to the operation. */
  readonly isProvided: boolean;
}

type Values = ReadonlyMap<string, ValueNode>;

const NULL: ValueNode = { kind: Kind.NULL };

/** Fragments that pass ever-changing arguments to each other would be copied without end. */
const MAX_COPIED_CHARACTERS = 1_000_000;

export const variableNode = (name: string): VariableNode => ({ kind: Kind.VARIABLE, name: nameNode(name) });

export function argumentsOf(fragment: FragmentDefinitionNode): FragmentArgument[] {
  return (directiveOf(fragment, 'argumentDefinitions')?.arguments ?? []).flatMap(({ name, value }) => {
    const part = (key: string): ValueNode | undefined =>
      value.kind === Kind.OBJECT ? value.fields.find((field) => field.name.value === key)?.value : undefined;
    const type = part('type');
    if (type?.kind !== Kind.STRING) return [];
    const definition: VariableDefinitionNode = {
      kind: Kind.VARIABLE_DEFINITION,
      variable: variableNode(name.value),
      type: parseType(type.value, { noLocation: true }),
      defaultValue: part('defaultValue') as VariableDefinitionNode['defaultValue'],
    };
    return { definition, isProvided: part('provider') !== undefined };
  });
}

/** Makes one copy of a fragment for each set of `@arguments` that it is spread with, and writes the values into it. */
export function withFragmentArguments(document: DocumentNode): DocumentNode {
  const written = fragmentsOf(document);
  const copies = new Map<string, FragmentDefinitionNode | undefined>();
  const provided = new Map<string, VariableDefinitionNode>();
  let room = MAX_COPIED_CHARACTERS;

  function apply<Root extends OperationDefinitionNode | FragmentDefinitionNode>(root: Root, values: Values): Root {
    const substituted = visit(root, {
      // Replaced on the way out, because a value may itself be a variable of the same name.
      Variable: { leave: ({ name }) => values.get(name.value) },
      Argument: {
        leave: (node, _key, _parent, _path, ancestors) => (isUnset(node.value, ancestors.at(-1)) ? null : undefined),
      },
    });
    // Conditions are decided first, because they may be what ends a recursive fragment.
    const decided = values.size > 0 ? withoutConstantConditions(substituted) : substituted;
    return visit(decided, { FragmentSpread: { leave: spreadCopy } });
  }

  function spreadCopy(spread: FragmentSpreadNode): FragmentSpreadNode | undefined {
    const fragment = written.get(spread.name.value);
    if (!fragment) return undefined;
    const passed = directiveOf(spread, 'arguments', 'uncheckedArguments_DEPRECATED');
    const values = new Map<string, ValueNode>();
    for (const { definition, isProvided } of argumentsOf(fragment)) {
      const name = definition.variable.name.value;
      const variable = variableNode(`__relay_internal__pv__${name}`);
      if (isProvided) provided.set(name, { ...definition, variable });
      values.set(name, isProvided ? variable : (argumentOf(passed, name) ?? definition.defaultValue ?? NULL));
    }
    const key = values.size > 0 ? (passed?.arguments ?? []).map(print).sort().join() : '';
    room -= key.length;
    if (room < 0) throw new Error(`The fragment "${spread.name.value}" is spread with too many different arguments.`);
    const name = nameNode(
      spread.name.value + (key && `_${createHash('sha256').update(key).digest('hex').slice(0, 8)}`),
    );
    if (!copies.has(name.value)) {
      // Reserved first, so that a cycle of fragments ends.
      copies.set(name.value, undefined);
      copies.set(name.value, { ...apply(fragment, values), name });
    }
    return key === '' ? undefined : { ...spread, name };
  }

  const operation = apply(operationOf(document), new Map());
  const variableDefinitions = [...(operation.variableDefinitions ?? []), ...provided.values()];
  const fragments = [...copies.values()].filter((fragment) => fragment !== undefined);
  return { kind: Kind.DOCUMENT, definitions: [{ ...operation, variableDefinitions }, ...fragments] };
}

/** Relay leaves out a field's argument that has no value. In `@arguments`, a null overrides the default. */
function isUnset(value: ValueNode, owner: unknown): boolean {
  return value === NULL && (owner as { kind?: Kind }).kind === Kind.FIELD;
}

export function isCondition({ name }: DirectiveNode): boolean {
  return name.value === 'skip' || name.value === 'include';
}

/** Decides each `@skip` and `@include` that does not depend on a variable. */
export function withoutConstantConditions<Root extends ASTNode>(root: Root): Root {
  return visit(root, {
    enter(node) {
      if (node.kind !== Kind.DIRECTIVE)
        return 'directives' in node && node.directives?.some(excludes) ? null : undefined;
      return isCondition(node) && argumentOf(node, 'if')?.kind !== Kind.VARIABLE ? null : undefined;
    },
  });
}

/** Whether a directive is `@skip(if: true)` or `@include(if: false)`. */
function excludes(directive: DirectiveNode): boolean {
  const value = isCondition(directive) ? argumentOf(directive, 'if') : undefined;
  return value?.kind === Kind.BOOLEAN && value.value === (directive.name.value === 'skip');
}
