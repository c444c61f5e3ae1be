import type { FieldNode, FragmentDefinitionNode } from 'graphql';
import type { FieldTable, InputType, Tables, TypeTable } from './tables';

/** The conditions for proving a document valid, apart from field merging. Each has a test that breaks it alone. */
export const CONDITIONS = [
  'executable definitions',
  'unique operation names',
  'lone anonymous operation',
  'known root type',
  'one subscription field',
  'no introspection in a subscription',
  'unconditional subscription field',
  'known field',
  'no selections on a leaf',
  'selections on a composite',
  'no empty selections',
  'composite type condition',
  'possible spread',
  'unique fragment names',
  'known fragment',
  'used fragments',
  'no fragment cycle',
  'known directive',
  'directive location',
  'unique directives',
  'known input',
  'unique inputs',
  'required inputs',
  'no null for a non-null type',
  'object for an input object',
  'one field of a oneOf',
  'non-null field of a oneOf',
  'enum value',
  'literal of a built-in scalar',
  'accepted literal',
  'constant value',
  'input type of a variable',
  'unique variable names',
  'defined variables',
  'used variables',
  'variable type',
  'non-null variable',
  'few shared variable uses',
  'no incremental delivery',
  'no fragment arguments',
] as const;

export type Condition = (typeof CONDITIONS)[number];

/** One selection of a field. In an invalid document, `parent` and `field` may be unknown, and are then undefined. */
export interface Selected {
  readonly key: string;
  readonly node: FieldNode;
  readonly parent: TypeTable | undefined;
  readonly field: FieldTable | undefined;
  readonly below: Level | undefined;
}

/** The selections of a field or a definition, with inline fragments flattened. */
export class Level {
  readonly fields: Selected[] = [];
  spreads: Fragment[] | undefined = undefined;
  /** Set by `Merging`: the last `collect` call that included this level, and whether `checkAlone` has checked it. */
  collectedIn = 0;
  isChecked = false;

  constructor(readonly id: number) {}
}

export interface VariableUse {
  readonly name: string;
  /** Undefined inside a custom scalar's object literal, where a variable of any type is allowed. */
  readonly type: InputType | undefined;
  /**
   * `'default'` means the position is optional, so a nullable variable is allowed. `'oneOf'` means that the variable
   * itself must be non-null.
   */
  readonly place: 'plain' | 'default' | 'oneOf';
}

/** The variables and fragments that an operation or a fragment refers to directly. */
export interface References {
  readonly uses: VariableUse[];
  readonly spreads: Fragment[];
}

export interface Fragment extends References {
  readonly node: FragmentDefinitionNode;
  readonly type: TypeTable | undefined;
  readonly level: Level;
}

/**
 * The state of one validation pass. A "doubt" is a condition that could not be proved. The pass continues after a
 * doubt, so that the cost of merging is known for an invalid document too.
 */
export class Proof {
  readonly doubts = new Set<Condition>();
  readonly fragments = new Map<string, Fragment>();
  readonly levels: Level[] = [];
  /** The references of the definition that is being read. Undefined where a value must be constant. */
  current: References | undefined = undefined;
  fieldCount = 0;
  /** The deepest nesting of inline fragments directly inside each other. */
  inlineNesting = 0;
  hasIntrospection = false;
  /** The document uses a feature that changes how fields merge. */
  changesMerging = false;

  /** Whether a custom scalar's literal was left unchecked, because `readsScalars` is false. */
  hasUnreadScalars = false;

  constructor(
    readonly tables: Tables,
    readonly readsScalars: boolean,
  ) {}

  require(holds: boolean, condition: Condition): void {
    if (!holds) this.doubts.add(condition);
  }

  doubt(condition: Condition): undefined {
    this.doubts.add(condition);
  }

  newLevel(): Level {
    const level = new Level(this.levels.length);
    this.levels.push(level);
    return level;
  }
}
