import type { Modules } from './modules';
import type { Condition, Operator, Template, Value } from './value';

/** Stands for `flag` in `flag && 'email'` when it is falsy. Only the running program knows which falsy value it is. */
const FALSY = Symbol('falsy');

type Primitive = string | number | boolean | null;

/** A value that an expression can have. */
export interface Outcome<T = Primitive | typeof FALSY> {
  readonly value: T;
  /** How each condition turned out on the way to this value, so that a repeated condition turns out the same. */
  readonly assumed: ReadonlyMap<string, boolean>;
}

/** Undefined if the values depend on the running program, or are too many. */
export type Outcomes<T = Outcome['value']> = readonly Outcome<T>[] | undefined;

/** Each condition doubles the number of outcomes. */
const MAX_OUTCOMES = 64;

const ARITHMETIC: Readonly<Partial<Record<Operator, (left: number, right: number) => number>>> = {
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '**': (left, right) => left ** right,
};

export function only<T>(value: T): Outcome<T>[] {
  return [{ value, assumed: new Map() }];
}

/** Merges each pair of outcomes whose conditions agree. `merge` gives undefined for a result that is not known. */
export function combine<A, B, T>(
  lefts: Outcomes<A>,
  rights: Outcomes<B>,
  merge: (left: A, right: B) => T | undefined,
): Outcomes<T> {
  if (!lefts || !rights) return undefined;
  const combined: Outcome<T>[] = [];
  for (const left of lefts) {
    for (const right of rights) {
      if ([...right.assumed].some(([code, holds]) => left.assumed.get(code) === !holds)) continue;
      const value = merge(left.value, right.value);
      if (value === undefined || combined.length === MAX_OUTCOMES) return undefined;
      combined.push({ value, assumed: new Map([...left.assumed, ...right.assumed]) });
    }
  }
  return combined;
}

/** The hole that is being filled. */
export interface Filling {
  readonly modules: Modules;
  /** Collects the templates that went into the outcomes. */
  readonly used: Template[];
  /** Whether fields or directives go there. The empty string is then the only falsy value that a server accepts. */
  readonly isSelection: boolean;
}

/** The texts that a hole can have. */
export function textsOf(value: Value, filling: Filling): Outcomes<string> {
  const outcomes = outcomesOf(value, filling, []);
  return combine(only(''), filling.isSelection ? falsyAsEmpty(outcomes) : outcomes, (_start, end) =>
    end === FALSY ? undefined : String(end),
  );
}

/** Whether GraphQL text ends where a value must follow, as in `users(first: `. */
export function expectsValue(text: string): boolean {
  return /[:=["]$/.test(text.trimEnd());
}

function outcomesOf(given: Value, filling: Filling, outer: readonly Value[]): Outcomes {
  const { modules, used, isSelection } = filling;
  const value = modules.resolve(given);
  if (outer.includes(value)) return undefined;
  const inner = (part: Value): Outcomes => outcomesOf(part, filling, [...outer, value]);
  switch (value.kind) {
    case 'constant':
      return only(value.value);
    case 'template': {
      used.push(value);
      const parts = value.parts.map((part, index): Outcomes => {
        if (typeof part === 'string') return only(part);
        const before = value.parts[index - 1];
        const mayBeEmpty = isSelection && typeof before === 'string' && !expectsValue(before);
        return mayBeEmpty ? falsyAsEmpty(inner(part.value)) : inner(part.value);
      });
      return parts.reduce((sum, part) => combine(sum, part, add));
    }
    case 'either':
      return union(value.options.map((option, index) => assuming(value.condition, index === 0, inner(option))));
    case 'operation':
      return operate(value, inner(value.left), inner(value.right));
    case 'joined': {
      const list = modules.resolve(value.list);
      return list.kind === 'list' ? join(list.items.map(inner), value) : undefined;
    }
    default:
      return undefined;
  }
}

function operate({ operator, condition }: Value & { kind: 'operation' }, lefts: Outcomes, rights: Outcomes): Outcomes {
  const calculate = ARITHMETIC[operator];
  if (calculate)
    return combine(lefts, rights, (left, right) =>
      typeof left === 'number' && typeof right === 'number' ? calculate(left, right) : undefined,
    );
  if (!lefts)
    return operator === '&&'
      ? union([assuming(condition, true, rights), assuming(condition, false, only(FALSY))])
      : undefined;
  return union(
    lefts.map((left) => {
      const replaced = combine([left], rights, (_left, right) => right);
      if (operator !== '??') return isTruthy(left.value) === (operator === '&&') ? replaced : [left];
      return left.value === FALSY ? union([[left], replaced]) : left.value === null ? replaced : [left];
    }),
  );
}

function add(left: Outcome['value'], right: Outcome['value']): Primitive | undefined {
  if (left === FALSY || right === FALSY) return undefined;
  return typeof left === 'string' || typeof right === 'string' ? `${left}${right}` : Number(left) + Number(right);
}

function join(items: readonly Outcomes[], { separator, dropsFalsy }: Value & { kind: 'joined' }): Outcomes {
  let lists: Outcomes<Primitive[]> = only([]);
  for (const item of items)
    lists = combine(lists, item, (list: Primitive[], value) =>
      dropsFalsy && !isTruthy(value) ? list : value === FALSY ? undefined : [...list, value],
    );
  return lists?.map(({ value, assumed }) => ({ value: value.join(separator), assumed }));
}

function falsyAsEmpty(outcomes: Outcomes): Outcomes {
  return outcomes?.map((outcome) => (outcome.value === FALSY ? { ...outcome, value: '' } : outcome));
}

function isTruthy(value: Outcome['value']): boolean {
  return value !== FALSY && Boolean(value);
}

function assuming(condition: Condition | undefined, holds: boolean, outcomes: Outcomes): Outcomes {
  if (!condition) return outcomes;
  const assumed = new Map([[condition.key, holds !== condition.isNegated]]);
  return combine(outcomes, [{ value: null, assumed }], (value) => value);
}

function union(options: readonly Outcomes[]): Outcomes {
  return options.every((outcomes) => outcomes !== undefined) ? options.flat() : undefined;
}
