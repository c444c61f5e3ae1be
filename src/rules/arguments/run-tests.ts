import { type GraphQLArgument, Kind, type ValueNode } from 'graphql';
import type { FieldMatch, MatchedSelection } from '../../analysis/field-index';
import { responseKey } from '../../document/graph';
import { clip } from '../../errors/shorten';
import { MAX_ERRORS_PER_RULE } from '../../errors/violation';
import { sizeOf } from '../../inputs/rejected';
import { argumentNode, type Variables } from '../../inputs/variables';
import { after, ignoreRejection, inOrder, isThenable, type MaybePromise } from '../../maybe-promise';
import { remember } from '../../memo';
import { withDefaultsBelow } from '../../schema/views/full-schema';
import type { Sink } from '../core/rule';
import { fieldIn, itemOf, type Place, pathOf, type Step, ValueFinder } from './argument-values';
import { type Failure, isStandardSchema, type StandardSchema, standardFailures } from './standard-schema';
import { quickTestOf, type Validator } from './validators';

export type ArgumentTest = Validator | StandardSchema;

/** A test and the argument path that it applies to. All the fields that one target covers share this object. */
export interface PathTest {
  readonly path: readonly string[];
  readonly test: ArgumentTest;
}

/** The tests on the fields of an input type, and the fields that lead to further tests. */
export interface InputTests {
  readonly fields: Map<string, { readonly tests: readonly PathTest[]; readonly below: InputTests | undefined }>;
  /** The fields with a test that also runs when they are omitted. */
  readonly required: string[];
}

/** For one argument of one field: a test at a path, or the tests of the input types that the argument can hold. */
export type FieldTest = { readonly argument: GraphQLArgument } & (
  | { readonly shared: PathTest; readonly steps: readonly Step[] }
  | { readonly shared: InputTests; readonly steps?: undefined }
);

type Selection = MatchedSelection<readonly FieldTest[]>;

interface Subject {
  readonly selection: Selection;
  readonly match: FieldMatch<readonly FieldTest[]>;
  readonly test: ArgumentTest;
}

const NO_FAILURES: readonly Failure[] = [];

const CALLS_ONCE_REFUSED = 100;

/**
 * A test's result is reused for equal leaf values, but not for strings longer than this. V8 hashes a very long string
 * by its length alone, so such keys would collide in a Map.
 */
const SHORT_TEXT = 1000;

/** Assumes that the application's code takes this many times longer per value than the traversals in this package. */
const STEPS_PER_REPEATED_VALUE = 10;

/** Runs the built-in validators now, and passes custom validators and Standard Schemas to `sink.defer`. */
export function runTests(
  selections: readonly Selection[],
  variables: Variables,
  sink: Pick<Sink, 'report' | 'defer'>,
): void {
  const run = new TestRun(variables, sink.report);
  for (const selection of selections) {
    for (const match of selection.matches) for (const test of match.value) run.test(selection, match, test);
  }
  if (run.deferred.length > 0) sink.defer((report) => run.finish(report));
}

class TestRun {
  readonly deferred: { readonly subject: Subject; readonly places: readonly Place[] }[] = [];
  private room = MAX_ERRORS_PER_RULE;
  private readonly reported = new Set<string>();
  private readonly finders = new Map<PathTest, ValueFinder>();
  private readonly literals = new Map<FieldTest['shared'], Map<ValueNode, string>>();
  /** The lists and input objects that have been searched for the tests of input types. */
  private readonly searched = new Set<unknown>();
  /** For each test, the size of every variable that the test has already received inside a literal. */
  private readonly embedded = new Map<PathTest, Map<string, number>>();

  constructor(
    private readonly variables: Variables,
    private report: Sink['report'],
  ) {}

  test(selection: Selection, match: Subject['match'], fieldTest: FieldTest): void {
    if (this.room <= 0) return;
    const { argument } = fieldTest;
    const literals = remember(this.literals, fieldTest.shared, () => new Map());
    const { work } = this.variables;
    work.spend(1 + (selection.node.arguments?.length ?? 0));
    const node = argumentNode(selection.node, argument.name);
    // A selection on an interface matches once for each possible type. Test its literal only once.
    if (node && node.kind !== Kind.VARIABLE && !selection.scope) {
      if (literals.get(node) === String(argument.type)) return;
      literals.set(node, String(argument.type));
    }
    const value = withDefaultsBelow(
      match.field,
      argument.name,
      this.variables.argument(argument, selection.node, selection.scope),
    );
    // A fragment's own variable may repeat a variable of the operation undetected, so count its full size every time.
    if (selection.scope) work.spend(sizeOf(value, work.left));

    const root = { value, node, key: argument.name, up: undefined };
    if (fieldTest.steps) this.testAt(selection, match, fieldTest.shared, root, fieldTest.steps);
    else this.search(selection, match, fieldTest.shared, root);
  }

  /** Walks a value once for all the tests of input types, however many they are and however often it is used. */
  private search(selection: Selection, match: Subject['match'], inputs: InputTests, place: Place): void {
    const { value, node, up } = place;
    if (typeof value !== 'object' || value === null || this.room <= 0) return;
    // Only a variable or a default can come again, and what is inside it comes with it.
    const mayRepeat = node ? node.kind === Kind.VARIABLE : !up || (up.node && up.node.kind !== Kind.VARIABLE);
    if (mayRepeat && this.searched.size === this.searched.add(value).size) return;
    if (Array.isArray(value)) {
      for (let key = 0; key < value.length; key++) this.search(selection, match, inputs, itemOf(place, key));
      return;
    }
    for (const name of [...Object.keys(value), ...inputs.required.filter((key) => !Object.hasOwn(value, key))]) {
      const field = inputs.fields.get(name);
      if (!field) continue;
      const inner = fieldIn(place, name);
      for (const shared of field.tests) this.testAt(selection, match, shared, inner, []);
      if (field.below) this.search(selection, match, field.below, inner);
    }
  }

  private testAt(
    selection: Selection,
    match: Subject['match'],
    shared: PathTest,
    root: Place,
    steps: readonly Step[],
  ): void {
    const { test } = shared;
    const subject = { selection, match, test };
    const finder = remember(
      this.finders,
      shared,
      () => new ValueFinder(!isStandardSchema(test) && test.perItem === true, quickTestOf(test)),
    );
    if (!isStandardSchema(test) && !test.isCustom) {
      finder.find(root, steps, (place) => this.runBuiltIn(subject, test, place));
      return;
    }
    const places: Place[] = [];
    finder.find(root, steps, (place) => {
      if (place.node && place.node.kind !== Kind.VARIABLE) this.countRepeats(shared, place.node);
      if (looksAt(test, place.value)) places.push(place);
      return true;
    });
    if (places.length > 0) this.deferred.push({ subject, places });
  }

  finish(report: Sink['report']): MaybePromise<void> {
    this.report = report;
    const answers = new Map<ArgumentTest, Map<unknown, MaybePromise<readonly Failure[]>>>();
    let calls = 0;
    const ask = (test: ArgumentTest, value: unknown): MaybePromise<readonly Failure[]> => {
      // Once a test has failed, limit further calls: a custom test may query a database for each item of a long list.
      if (this.room < MAX_ERRORS_PER_RULE && ++calls > CALLS_ONCE_REFUSED) return NO_FAILURES;
      return failuresOf(test, value);
    };
    return inOrder(this.deferred, ({ subject, places }) => {
      const known = remember(answers, subject.test, () => new Map());
      return inOrder(places, (place) => {
        if (this.room <= 0) return undefined;
        const { value } = place;
        const isShort = typeof value === 'string' ? value.length <= SHORT_TEXT : typeof value !== 'object';
        const failures = isShort ? (known.get(value) ?? ask(subject.test, value)) : ask(subject.test, value);
        return after(failures, (found: readonly Failure[]) => {
          if (isShort) known.set(value, found);
          this.fail(subject, place, found);
        });
      });
    });
  }

  private runBuiltIn(subject: Subject, test: Validator, place: Place): boolean {
    const { value } = place;
    const problem = (value !== undefined && value !== null) || test.seesMissing ? test.problem(value) : undefined;
    if (problem === undefined) return true;
    if (!isThenable(problem)) {
      this.fail(subject, place, asFailures(problem));
    } else {
      // This is a validator object that the application wrote itself, and it returned a promise. Wait for it later.
      ignoreRejection(problem);
      this.deferred.push({ subject: { ...subject, test: { problem: () => problem } }, places: [place] });
    }
    return this.room > 0;
  }

  /**
   * Spends steps for variables that are repeated inside literals. The application's test receives the whole value, so
   * it reads a variable again for each place where the variable appears.
   */
  private countRepeats(shared: PathTest, node: ValueNode): void {
    if (node.kind === Kind.LIST) for (const item of node.values) this.countRepeats(shared, item);
    if (node.kind === Kind.OBJECT) for (const field of node.fields) this.countRepeats(shared, field.value);
    if (node.kind !== Kind.VARIABLE) return;
    const { work } = this.variables;
    const sizes = remember(this.embedded, shared, () => new Map());
    const size = sizes.get(node.name.value);
    if (size !== undefined) work.spend(STEPS_PER_REPEATED_VALUE * (size - 1));
    else sizes.set(node.name.value, sizeOf(this.variables.variable(node.name.value, undefined), work.left));
  }

  private fail({ selection: { node }, match }: Subject, place: Place, failures: readonly Failure[]): void {
    for (const { path, problem } of failures) {
      const argument = clip([...pathOf(place), ...path].join('.'));
      const key = `${responseKey(node)} ${match.field.name} ${argument} ${problem}`;
      if (this.room <= 0 || this.reported.has(key)) continue;
      this.reported.add(key);
      this.room--;
      const { coordinate } = match;
      const message = `Argument "${argument}" of "${coordinate}" ${problem.replace(/\.$/, '')}.`;
      this.report({ code: 'BAD_USER_INPUT', message, nodes: [node], extensions: { coordinate, argument } });
    }
  }
}

function looksAt(test: ArgumentTest, value: unknown): boolean {
  return (value !== undefined && value !== null) || (!isStandardSchema(test) && test.seesMissing === true);
}

function failuresOf(test: ArgumentTest, value: unknown): MaybePromise<readonly Failure[]> {
  return isStandardSchema(test)
    ? standardFailures(test, value, MAX_ERRORS_PER_RULE)
    : after(test.problem(value), asFailures);
}

function asFailures(problem: string | undefined): readonly Failure[] {
  return problem === undefined ? NO_FAILURES : [{ path: [], problem }];
}
