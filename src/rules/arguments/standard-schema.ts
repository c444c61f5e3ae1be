import { after, type MaybePromise } from '../../maybe-promise';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** The part of the Standard Schema interface (Zod, Valibot, ArkType) that is used here. */
export interface StandardSchema {
  readonly '~standard': {
    readonly validate: (value: unknown) => MaybePromise<{ readonly issues?: readonly Issue[] | undefined }>;
  };
}

export interface Failure {
  /** The path to the failing part, relative to the value that was tested. */
  readonly path: readonly (string | number)[];
  readonly problem: string;
}

/** A message longer than this probably quotes the client's input, so it is replaced. */
const MAX_MESSAGE_LENGTH = 300;

/** A message is compared with at most this many values of the input. For a larger input it is replaced, to be safe. */
const MAX_VALUES_SEARCHED = 1000;

export function isStandardSchema(value: unknown): value is StandardSchema {
  return typeof (value as StandardSchema | undefined)?.['~standard']?.validate === 'function';
}

export function standardFailures(
  schema: StandardSchema,
  value: unknown,
  most: number,
): MaybePromise<readonly Failure[]> {
  return after(schema['~standard'].validate(value), ({ issues }) => {
    if (!issues) return [];
    if (issues.length === 0) return [{ path: [], problem: 'is not valid' }];
    return issues.slice(0, most).map((issue) => {
      const path = (issue.path ?? []).map((step) => (typeof step === 'object' ? step.key : step));
      const subject = path.reduce<unknown>(
        (inner, key) => (inner as Record<PropertyKey, unknown> | undefined)?.[key],
        value,
      );
      // An error must not reveal the value, but some libraries quote it in their message. They may quote a transformed
      // value, which they then expose as `input`.
      const { input, keys } = issue as { input?: unknown; keys?: unknown };
      const text = issue.message.toLowerCase();
      const quotes = text.length > MAX_MESSAGE_LENGTH || mentions(text, [subject, input, keys]);
      return {
        path: path.map((key) => (typeof key === 'number' ? key : String(key))),
        problem: quotes ? 'is not valid' : `is not valid: ${issue.message.replace(/\.$/, '')}`,
      };
    });
  });
}

/** Whether `text` may contain any string or number from `data`. Very short values count only as whole words. */
function mentions(text: string, data: readonly unknown[]): boolean {
  const words = new Set(text.split(/\W+/));
  const pending = [...data];
  for (let index = 0; index < pending.length; index++) {
    const value = pending[index];
    if (value === undefined || value === null) continue;
    if (Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]') {
      const inner = Array.isArray(value) ? value : Object.values(value);
      if (pending.length + inner.length > MAX_VALUES_SEARCHED) return true;
      pending.push(...inner);
      continue;
    }
    // Search for the start of the value only, because a library may truncate a long value.
    const start = String(value).trim().slice(0, 12).toLowerCase();
    const forms = [start, JSON.stringify(start).slice(1, -1).slice(0, 12)];
    if (/^\w{1,3}$/.test(start) ? words.has(start) : start !== '' && forms.some((form) => text.includes(form)))
      return true;
  }
  return false;
}
