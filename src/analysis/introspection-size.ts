import {
  __Schema,
  __Type,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getIntrospectionQuery,
  getNamedType,
  isNamedType,
  isObjectType,
  Kind,
  parse,
} from 'graphql';
import { isIntrospectionField } from '../document/counts';
import { byResponseKey, collect, type FieldSelection, measureSelections, type Source } from '../document/graph';
import { CEILING, type Excess, saturate } from '../document/limits';
import { DocumentProfile, type OperationProfile } from '../document/profile';
import { Work } from '../document/work';
import { argumentNode } from '../inputs/variables';
import { oncePer, remember } from '../memo';
import { listLevels } from '../schema/types';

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
  for (const operation of profile.operations.filter(({ counts }) => counts.firstIntrospection)) {
    const actual = work.attempt(() => {
      work.spend(STEPS_PER_EXPANDED_SELECTION * operation.counts.selections);
      return size.of(operation);
    });
    if (actual === undefined) return { excess: 'unknown' };
    const advice = 'Ask for less of the schema at once.';
    if (actual > limit) return { excess: { what: 'Introspection answer size', limit, actual, advice } };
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
  /** Looks for introspection among ordinary selections. */
  private readonly inSet = measureSelections(
    (total, part) => saturate(total + part),
    (field, below) => {
      if (!field.below) return 0;
      if (isIntrospectionField(field.node.name.value)) return this.ofEntry(field);
      const type = field.within.definition(field.node.name.value)?.type;
      return type ? below() * ITEMS_PER_LIST ** listLevels(type) : 0;
    },
  );

  constructor(
    private readonly document: DocumentProfile,
    private readonly work: Work,
  ) {
    this.elements = SchemaElements.of(document.schema);
  }

  of(operation: OperationProfile): number {
    return this.inSet(operation.selections);
  }

  private ofEntry(field: FieldSelection): number {
    const { schema } = this.document;
    const { node } = field;
    if (node.name.value === '__schema') return this.size(this.shape(__Schema, [field]), this.elements.element(schema));
    const shape = this.shape(__Type, [field]);
    const name = argumentNode(node, 'name');
    // A variable could name any type, so the largest result counts.
    const types = name?.kind === Kind.STRING ? [schema.getType(name.value)] : Object.values(schema.getTypeMap());
    this.work.spend(types.length);
    return types.reduce((most, type) => Math.max(most, type ? this.size(shape, this.elements.element(type)) : 0), 0);
  }

  private shape(type: GraphQLObjectType, sources: readonly Source[]): Shape {
    const { left } = this.work;
    const byKey = byResponseKey(collect(sources, this.work, { keepsSkipped: true }).selections);
    this.work.spend((STEPS_PER_SELECTION - 1) * (left - this.work.left));
    let bytes = 1;
    const parts = new Map<string, Shape['parts'][number]>();
    for (const [key, merged] of byKey) {
      const field = metaFieldsOf(type).get(merged[0].node.name.value);
      // A name that is not a meta field is either `__typename` or invalid.
      bytes += key.length + 4 + (field ? 0 : type.name.length + 2);
      if (!field) continue;
      const shape = field.returns && this.shape(field.returns, merged);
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

/** A field of one of introspection's own types, such as `__Type.fields`. */
export interface MetaField {
  /** This field's index in each element's `values`. */
  readonly slot: number;
  readonly definition: GraphQLField<unknown, unknown>;
  /** Undefined for a leaf. */
  readonly returns: GraphQLObjectType | undefined;
}

/** A meta field's value for one element: the objects in it, and the bytes of JSON without those objects. */
export interface MetaValue {
  readonly bytes: number;
  readonly objects: readonly Element[];
}

/** A part of a schema that introspection shows: a type, a field, an argument, an enum value or a directive. */
export interface Element {
  readonly source: unknown;
  readonly isNamedType: boolean;
  readonly values: (MetaValue | undefined)[];
}

const NO_OBJECTS: readonly Element[] = [];
const NULL: MetaValue = { bytes: 4, objects: NO_OBJECTS };
const EVERYTHING = { includeDeprecated: true };
const encoder = new TextEncoder();

const metaFieldsOf = oncePer(
  (type: GraphQLObjectType): ReadonlyMap<string, MetaField> =>
    new Map(
      Object.values(type.getFields()).map((definition, slot) => {
        const returns = getNamedType(definition.type);
        return [definition.name, { slot, definition, returns: isObjectType(returns) ? returns : undefined }];
      }),
    ),
);

/** A schema as introspection shows it. Each value is read once, when a document first selects it. */
export class SchemaElements {
  static readonly of = oncePer((schema: GraphQLSchema) => new SchemaElements(schema));
  private readonly elements = new Map<unknown, Element>();

  private constructor(private readonly schema: GraphQLSchema) {}

  element(source: unknown): Element {
    return remember(this.elements, source, () => ({ source, isNamedType: isNamedType(source), values: [] }));
  }

  value(element: Element, field: MetaField): MetaValue {
    element.values[field.slot] ??= this.read(element.source, field);
    return element.values[field.slot] as MetaValue;
  }

  private read(source: unknown, { definition, returns }: MetaField): MetaValue {
    let value: unknown;
    try {
      value = definition.resolve?.(source, EVERYTHING, undefined, { schema: this.schema } as GraphQLResolveInfo);
    } catch {
      // A default value that graphql-js cannot print is an error in the real response too, so it counts as null.
    }
    if (value === null || value === undefined) return NULL;
    if (!returns) return { bytes: encoder.encode(JSON.stringify(value)).length, objects: NO_OBJECTS };
    if (!Array.isArray(value)) return { bytes: 0, objects: [this.element(value)] };
    return { bytes: 1 + Math.max(1, value.length), objects: value.map((item) => this.element(item)) };
  }
}
