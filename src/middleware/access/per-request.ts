import type { GraphQLResolveInfo } from 'graphql';
import { assertSync, isThenable } from '../../maybe-promise';
import { hiddenSlot, remember } from '../../memo';
import { aFunction, isPlainObject, shape } from '../../options/expect';
import { executionOf } from '../execution';
import type { Arguments, Loose } from '../middleware';
import type { Predicate } from './predicates';

export interface PerRequestOptions<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }> {
  /**
   * Calls with the same key share a result, so the key must hold all that the predicate reads. Arrays are compared by
   * their items, and other objects by identity. With `undefined`, nothing is remembered. Default: the parent object with
   * the arguments.
   */
  readonly key?: (parent: Parent, args: Args, context: Context, info: GraphQLResolveInfo) => unknown;
}

/** Returns a remembered result, or throws a remembered exception. */
type Answer = () => ReturnType<Predicate>;

/** The results of one predicate in one execution, for one user. */
class Memory {
  /** By the text that stands for the arguments, and then by the parent. */
  readonly answers = new Map<string, Map<unknown, Answer>>();
  private readonly ids = new Map<unknown, number>();
  private readonly contents = new Map<string, number>();

  constructor(readonly user: unknown) {}

  idOf(value: unknown): number {
    return remember(this.ids, value, () => this.ids.size);
  }

  /** A short text that is equal for equal input. A variable is read once, however many calls receive it. */
  describe(input: object): string {
    let text = '';
    for (const [name, value] of Object.entries(input)) text += `${this.idOf(name)}:${this.contentOf(value)} `;
    return text;
  }

  private contentOf(value: unknown): number {
    const isData = Array.isArray(value) || isPlainObject(value) || value instanceof Date;
    if (!isData || this.ids.has(value)) return this.idOf(value);
    const id = this.idOf(value);
    const content = value instanceof Date ? `@${+value}` : `${Array.isArray(value) ? '[' : '{'}${this.describe(value)}`;
    const shared = remember(this.contents, content, () => id);
    this.ids.set(value, shared);
    return shared;
  }
}

/**
 * Remembers a predicate's results, promises too, for one execution or one event of a subscription. The fields of one
 * object then share a single call. The results are discarded when `context.user` changes.
 *
 * @example perRequest(isMember, { key: (project) => project.teamId })
 */
export function perRequest<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  predicate: Predicate<Parent, Args, Context>,
  options: PerRequestOptions<Parent, Args, Context> = {},
): Predicate<Parent, Args, Context> {
  aFunction(predicate, 'perRequest: predicate');
  shape({ key: aFunction })(options, 'perRequest: options');
  const { key: keyOf } = options;
  const memories = hiddenSlot<Memory>();
  return (parent, args, context, info) => {
    const key = keyOf ? assertSync(keyOf(parent, args, context, info), 'perRequest: key') : parent;
    if (keyOf && key === undefined) return predicate(parent, args, context, info);
    const execution = executionOf(info);
    // A mutation such as `logout` may change the user, and the earlier results are then discarded.
    const user = (context as { user?: unknown } | null | undefined)?.user;
    const known = memories.get(execution);
    const memory = known && known.user === user ? known : new Memory(user);
    if (memory !== known) memories.set(execution, memory);
    const parts = keyOf && Array.isArray(key) ? `[${key.map((part) => memory.idOf(part))}` : undefined;
    const answers = remember(memory.answers, parts ?? (keyOf ? '' : memory.describe(args as object)), () => new Map());
    const subject = parts ? undefined : key;
    let answer = answers.get(subject);
    if (!answer) {
      answer = answerOf(() => predicate(parent, args, context, info));
      answers.set(subject, answer);
    }
    return answer();
  };
}

/** Once a promise has resolved, later calls get its value at once. */
function answerOf(ask: Answer): Answer {
  try {
    let result = ask();
    // Some query builders run their query again each time that they are awaited.
    if (isThenable(result))
      result = Promise.resolve(result).then((value) => {
        result = value;
        return value;
      });
    return () => result;
  } catch (cause) {
    return () => {
      throw cause;
    };
  }
}
