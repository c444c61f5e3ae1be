// graphql-jit runs some documents differently from graphql-js, and takes very long to compile others. The adapters for
// Mercurius and Envelop run those without it. This was written against graphql-jit 0.8.

import {
  type DocumentNode,
  type FieldNode,
  type GraphQLArgument,
  type GraphQLCompositeType,
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isAbstractType,
  isCompositeType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isScalarType,
  Kind,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { TextCounts } from '../document/counts';
import { byResponseKey, collect, measureSelections, responseKey, type Source } from '../document/graph';
import { DocumentProfile } from '../document/profile';
import { Work } from '../document/work';
import { declaredBy } from '../inputs/declare';
import type { Inputs } from '../inputs/rejected';
import { oncePer, remember } from '../memo';
import { type Field, fieldOf, isBuiltInScalar, listLevels, possibleTypes } from '../schema/types';
import { hasDefault, IS_17, takesArguments } from '../schema/versions';
import { fullSchemaOf } from '../schema/views/full-schema';

/** What has to hold of a request before a document that can be compiled at all may run compiled. */
interface Provisos {
  /** JIT resolves some fields that `@skip` and `@include` leave out, and request rules have not checked those. */
  readonly hasConditions: boolean;
  /**
   * Variables that must have a value. Without one, JIT sets an input field to null, which the guard counted as
   * omitted. Or it finds a property of `Object.prototype`, or ignores the default of a non-null variable.
   */
  readonly needed: readonly string[];
  /** The steps of compiling that `reserve` has not counted yet. */
  unreserved: number;
}

/** Whether graphql-jit would run this valid request as the guard has checked it, and is quick to compile it. */
export function mayCompile(
  schema: GraphQLSchema,
  document: DocumentNode,
  variables: Inputs,
  hasRequestRules: boolean,
): boolean {
  if (hidesObjects(schema)) return false;
  const provisos = provisosOf(schema)(document);
  // JIT also notes conditions on the nodes, which a document that was cut from a larger one shares with others.
  if (!provisos || (provisos.hasConditions && (hasRequestRules || !document.loc))) return false;
  const hasValue = (name: string): boolean => Object.hasOwn(variables, name) && variables[name] !== undefined;
  return provisos.needed.every(hasValue) && reserve(provisos);
}

/** An object of a hidden type fails when its type is resolved, and graphql-jit then gives up the whole result. */
const hidesObjects = oncePer((schema: GraphQLSchema) => {
  const full = fullSchemaOf(schema);
  const countIn = (one: GraphQLSchema, name: string) => possibleTypes(one, one.getType(name) ?? undefined).length;
  return (
    full !== schema && Object.keys(schema.getTypeMap()).some((name) => countIn(schema, name) < countIn(full, name))
  );
});

/** A server caches a thousand compiled documents, so their sum is limited too. This is about 150 MB of code. */
const MAX_TOTAL_STEPS = 10_000_000;
let totalSteps = 0;
let compiled: FinalizationRegistry<number> | undefined;

/** Counts a document's code for as long as the document lives. Returns false if there is no room for it. */
function reserve(provisos: Provisos): boolean {
  const steps = provisos.unreserved;
  if (steps === 0) return true;
  if (totalSteps + steps > MAX_TOTAL_STEPS) return false;
  compiled ??= new FinalizationRegistry((freed) => {
    totalSteps -= freed;
  });
  compiled.register(provisos, steps);
  totalSteps += steps;
  provisos.unreserved = 0;
  return true;
}

const provisosOf = oncePer((schema: GraphQLSchema) =>
  oncePer((document: DocumentNode): Provisos | false => {
    const profile = new DocumentProfile(schema, document);
    // Compiled queries are cached by document or by text, whichever operation a request names.
    if (profile.operations.length !== 1 || profile.oversized || profile.fragments.some(takesArguments)) return false;
    // A compiled subscription passes its variables in place of its arguments.
    if (profile.operations[0]?.node.operation === 'subscription') return false;
    const steps = stepsToCompile(profile);
    return steps <= MAX_STEPS && readProvisos(profile, steps);
  }),
);

function readProvisos({ schema, document }: DocumentProfile, steps: number): Provisos | false {
  const types = new TypeInfo(schema);
  const needed = new Set<string>();
  let hasConditions = false;
  let differs = false;
  const visitor = visitWithTypeInfo(types, {
    enter(node) {
      if (node.kind === Kind.DIRECTIVE) hasConditions ||= node.name.value === 'skip' || node.name.value === 'include';
      if (node.kind === Kind.OBJECT_FIELD && node.value.kind === Kind.VARIABLE) needed.add(node.value.name.value);
      if (node.kind === Kind.VARIABLE && node.name.value in Object.prototype) needed.add(node.name.value);
      if (node.kind === Kind.VARIABLE_DEFINITION && node.type.kind === Kind.NON_NULL_TYPE)
        needed.add(node.variable.name.value);
      if (node.kind === Kind.FLOAT || node.kind === Kind.INT) differs ||= !Number.isFinite(Number(node.value));
      // JIT writes aliases into its code as the properties of plain objects.
      if (node.kind === Kind.FIELD) differs ||= responseKey(node) in Object.prototype;
      // It writes literals into its code as JSON, and then replaces strings of this form with code.
      if (node.kind === Kind.STRING) differs ||= node.value.includes('__MAGIC_');
      // A custom scalar's value may not survive JSON, and variables inside its literal are dropped.
      if (node.kind.endsWith('Value') && node.kind !== Kind.NULL) {
        const named = getNamedType(types.getInputType());
        differs ||= isScalarType(named) && !isBuiltInScalar(named);
      }
    },
  });
  visit(document, visitor);
  return !differs && { hasConditions, needed: [...needed], unreserved: steps };
}

/** A step is about a microsecond of compiling. */
const MAX_STEPS = 100_000;
const STEPS_PER_FIELD = 20;
const CHARACTERS_PER_STEP = 10;

/**
 * Retraces the compiler, and gives up when the steps run out. JIT writes code for each selection on each possible type,
 * and for each path through a variable's input type, so both multiply at every level.
 */
function stepsToCompile(profile: DocumentProfile): number {
  const { schema } = profile;
  const work = new Work(MAX_STEPS);
  // JIT stores each resolver's `info` under its path joined by "_". If two paths give one name, a resolver gets the wrong one.
  const paths = new Set<string>();
  // It stores each resolver under the names of its type and field, joined by nothing.
  const resolvers = new Map<string, Field | undefined>();
  const enter = (key: string, path: string): string => {
    const name = `${key}_${path}`;
    work.spend(STEPS_PER_FIELD + name.length / CHARACTERS_PER_STEP);
    if (paths.has(name)) work.spend(MAX_STEPS);
    paths.add(name);
    return name;
  };

  const expandedSize = measureSelections(
    (total, part) => total + 1 + part,
    (_, below) => below(),
  );

  function compileSelections(type: GraphQLCompositeType, sources: readonly Source[], at: string, lists: number): void {
    for (const object of possibleTypes(schema, type)) {
      const path = isAbstractType(type) ? enter(object.name, at) : at;
      const { selections } = collect(sources, work, { object, keepsSkipped: true });
      // For each selection that it collects, JIT walks all that is below it, and writes out the arguments.
      for (const { node, below } of selections)
        work.spend(expandedSize(below) + argumentSize(node) / CHARACTERS_PER_STEP);
      for (const [key, merged] of byResponseKey(selections)) {
        const field = fieldOf(schema, object, merged[0].node.name.value);
        if (!field) continue;
        if (remember(resolvers, object.name + field.name, () => field) !== field || hasUnreadDefault(field))
          work.spend(MAX_STEPS);
        const levels = listLevels(field.type);
        let inner = enter(key, path);
        for (let level = 1; level <= levels; level++) inner = enter(`idx${lists + level}`, inner);
        const named = getNamedType(field.type);
        if (isCompositeType(named)) compileSelections(named, merged, inner, lists + levels);
      }
    }
  }

  function compileVariable(type: GraphQLInputType, depth: number): void {
    work.spend(STEPS_PER_FIELD * depth);
    const nullable = getNullableType(type);
    // A list's items are compiled twice: in a list, and as a single value.
    const inner = isListType(nullable) ? [nullable.ofType, nullable.ofType] : [];
    for (const field of isInputObjectType(nullable) ? Object.values(nullable.getFields()) : []) {
      // JIT would refuse a value that relies on this default.
      if (isNonNullType(field.type) && hasDefault(field)) work.spend(MAX_STEPS);
      inner.push(field.type);
    }
    for (const part of inner) compileVariable(part, depth + 1);
  }

  work.attempt(() => {
    for (const operation of profile.operations) {
      for (const { type } of declaredBy(operation)) if (type) compileVariable(type, 1);
      if (isCompositeType(operation.rootType))
        compileSelections(operation.rootType, [{ below: operation.selections }], '', 0);
    }
  });
  return MAX_STEPS - work.left;
}

const argumentSize = oncePer((node: FieldNode): number => {
  const counts = new TextCounts();
  counts.arguments(node.arguments ?? []);
  return counts.stringCharacters + counts.values * 4 * CHARACTERS_PER_STEP;
});

/** graphql 17 has a new place for defaults, in which graphql-jit 0.8.7 does not look. */
const hasUnreadDefault = oncePer(({ args }: Field): boolean => {
  const inputs = new Set<GraphQLArgument | GraphQLInputField>(IS_17 ? args : []);
  for (const input of inputs) {
    if (hasDefault(input) && input.defaultValue === undefined) return true;
    const named = getNamedType(input.type);
    if (isInputObjectType(named)) for (const inner of Object.values(named.getFields())) inputs.add(inner);
  }
  return false;
});
