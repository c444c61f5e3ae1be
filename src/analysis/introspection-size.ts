import {
  __Schema,
  __Type,
  type FieldNode,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getIntrospectionQuery,
  getNamedType,
  Kind,
  parse,
  type SelectionSetNode,
} from 'graphql';
import { isIntrospectionField } from '../document/counts';
import { responseKey } from '../document/graph';
import { CEILING, type Excess, saturate } from '../document/limits';
import { type DocumentFacts, DocumentProfile, type OperationProfile } from '../document/profile';
import { Work } from '../document/work';
import { argumentNode } from '../inputs/variables';
import { oncePer, remember } from '../memo';
import { fieldOf, listLevels } from '../schema/types';
import { type Element, type MetaField, metaFieldsOf, SchemaElements } from './introspection-elements';

const MIN_BYTES = 1_000_000;
const TIMES_THE_STANDARD = 5;

/** Computing the size may take the usual step limit, plus the steps for this many standard introspection queries. */
const STANDARD_QUERIES_OF_WORK = 2;

/** A standard validation rule expands every fragment inside introspection, so expanded selections count as work. */
const STEPS_PER_EXPANDED_SELECTION = 4;

const standardAnswer = oncePer((schema: GraphQLSchema) => {
  const profile = new DocumentProfile(schema, parse(getIntrospectionQuery()));
  const work = new Work(CEILING);
  const bytes = new AnswerSize(profile, work).of(profile.operations[0] as OperationProfile);
  return { bytes, steps: CEILING - work.left };
});

/**
 * Checks the fixed limit on the size of an introspection response. The limit is needed because introspection is priced
 * as a leaf, but can repeat the whole schema any number of times. Returns `'unknown'` if computing the size took too
 * many steps.
 */
export const introspectionExcess = (profile: DocumentProfile): Excess | 'unknown' | undefined =>
  profile.hasIntrospection ? measured(profile).excess : undefined;

const measured = oncePer((profile: DocumentProfile): { excess: Excess | 'unknown' | undefined } => {
  const standard = standardAnswer(profile.schema);
  const work = new Work(profile.stepLimit(false) + STANDARD_QUERIES_OF_WORK * standard.steps);
  const size = new AnswerSize(profile, work);
  const limit = Math.max(MIN_BYTES, TIMES_THE_STANDARD * standard.bytes);
  try {
    for (const operation of profile.operations) {
      if (!operation.counts.firstIntrospection) continue;
      work.spend(STEPS_PER_EXPANDED_SELECTION * operation.counts.selections);
      const actual = size.of(operation);
      const advice = 'Ask for less of the schema at once.';
      if (actual > limit) return { excess: { what: 'Introspection answer size', limit, actual, advice } };
    }
  } catch (cause) {
    if (!work.exhausted) throw cause;
    return { excess: 'unknown' };
  }
  return { excess: undefined };
});

/** The merged selections on one kind of element. Equal shapes are one object, which aliases and fragments share. */
interface Shape {
  readonly id: number;
  /** The bytes of JSON for braces, keys, colons and commas. */
  readonly bytes: number;
  readonly parts: readonly { readonly field: MetaField; readonly shape: Shape | undefined; times: number }[];
  readonly sizes: Map<Element, number>;
}

/**
 * The assumed size of a list on the path to an introspection field. Each item repeats the introspection result, and the
 * real size is known only at execution.
 */
const ITEMS_PER_LIST = 1000;
const STEPS_PER_SELECTION = 10;
const STEPS_PER_ELEMENT = 2;

/**
 * Computes, from the schema alone, how many bytes of JSON a document's `__schema` and `__type` fields return. It counts
 * conditional selections and deprecated schema parts as included. The document must be within the other fixed limits.
 */
export class AnswerSize {
  private readonly elements: SchemaElements;
  private readonly shapes = new Map<string, Shape>();
  private readonly fragmentSizes = new Map<string, number>();

  constructor(
    private readonly document: DocumentFacts,
    private readonly work: Work,
  ) {
    this.elements = SchemaElements.of(document.schema);
  }

  of({ node, rootType }: OperationProfile): number {
    return this.inSet(node.selectionSet, rootType);
  }

  /** Looks for introspection among ordinary selections. */
  private inSet(set: SelectionSetNode, parent: GraphQLNamedType | undefined): number {
    const { schema } = this.document;
    let bytes = 0;
    for (const node of set.selections) {
      if (node.kind === Kind.FRAGMENT_SPREAD) {
        bytes += this.inFragment(node.name.value);
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        const type = node.typeCondition ? schema.getType(node.typeCondition.name.value) : parent;
        bytes += this.inSet(node.selectionSet, type ?? undefined);
      } else if (node.selectionSet && isIntrospectionField(node.name.value)) {
        bytes += this.ofEntry(node, node.selectionSet);
      } else if (node.selectionSet) {
        const type = fieldOf(schema, parent, node.name.value)?.type;
        if (type) bytes += this.inSet(node.selectionSet, getNamedType(type)) * ITEMS_PER_LIST ** listLevels(type);
      }
    }
    return saturate(bytes);
  }

  private inFragment(name: string): number {
    const fragment = this.document.fragment(name);
    if (!fragment || !this.document.countsOf(fragment).firstIntrospection) return 0;
    const type = this.document.schema.getType(fragment.typeCondition.name.value) ?? undefined;
    return remember(this.fragmentSizes, name, () => this.inSet(fragment.selectionSet, type));
  }

  private ofEntry(node: FieldNode, set: SelectionSetNode): number {
    const { schema } = this.document;
    if (node.name.value === '__schema') return this.size(this.shape(__Schema, [set]), this.elements.element(schema));
    const shape = this.shape(__Type, [set]);
    const name = argumentNode(node, 'name');
    // A variable could name any type, so the largest result counts.
    const types = name?.kind === Kind.STRING ? [schema.getType(name.value)] : Object.values(schema.getTypeMap());
    this.work.spend(types.length);
    return types.reduce((most, type) => Math.max(most, type ? this.size(shape, this.elements.element(type)) : 0), 0);
  }

  private shape(type: GraphQLObjectType, sets: readonly SelectionSetNode[]): Shape {
    const byKey = new Map<string, FieldNode[]>();
    const entered = new Set<string>();
    for (const set of sets) this.collect(set, byKey, entered);
    let bytes = 1;
    const parts = new Map<string, Shape['parts'][number]>();
    for (const [key, nodes] of byKey) {
      const name = (nodes[0] as FieldNode).name.value;
      const field = metaFieldsOf(type).get(name);
      // A name that is not a meta field is either `__typename` or invalid.
      bytes += key.length + 4 + (field ? 0 : type.name.length + 2);
      if (!field) continue;
      const below = nodes.flatMap(({ selectionSet }) => selectionSet ?? []);
      const shape = field.returns && this.shape(field.returns, below);
      remember(parts, `${field.slot}:${shape?.id}`, () => ({ field, shape, times: 0 })).times++;
    }
    const signature = `${type.name} ${bytes} ${[...parts].map(([key, { times }]) => `${key}*${times}`)}`;
    return remember(this.shapes, signature, () => ({
      id: this.shapes.size,
      bytes,
      parts: [...parts.values()],
      sizes: new Map(),
    }));
  }

  private collect(set: SelectionSetNode, byKey: Map<string, FieldNode[]>, entered: Set<string>): void {
    this.work.spend(STEPS_PER_SELECTION * set.selections.length);
    for (const node of set.selections) {
      if (node.kind === Kind.FIELD) {
        remember(byKey, responseKey(node), () => []).push(node);
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        this.collect(node.selectionSet, byKey, entered);
      } else if (!entered.has(node.name.value)) {
        entered.add(node.name.value);
        const fragment = this.document.fragment(node.name.value);
        if (fragment) this.collect(fragment.selectionSet, byKey, entered);
      }
    }
  }

  private size(shape: Shape, element: Element): number {
    // Only named types are cached, because only they can be reached from many places.
    const known = element.isNamedType ? shape.sizes.get(element) : undefined;
    if (known !== undefined) return known;
    let total = shape.bytes;
    let steps = STEPS_PER_ELEMENT + shape.parts.length;
    for (const { field, shape: below, times } of shape.parts) {
      const value = this.elements.value(element, field);
      let bytes = value.bytes;
      for (const object of value.objects) bytes += this.size(below as Shape, object);
      steps += value.objects.length;
      total += times * bytes;
    }
    this.work.spend(steps);
    if (element.isNamedType) shape.sizes.set(element, saturate(total));
    return saturate(total);
  }
}
