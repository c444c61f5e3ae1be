import type { TextCounts } from './counts';

/**
 * Any analysis that can take more than linear time counts its steps. A step is about one look-up in a map. The limit
 * grows with the document, so that a large but simple document fits. The largest real operations take about 10,000
 * steps.
 */
const BASE_STEPS = 120_000;
const STEPS_PER_FIELD = 70;
const STEPS_PER_NODE = 10;

/** The steps for a request that is already refused. They are enough for an ordinary request to get all its errors. */
const STEPS_IF_REFUSED = 30_000;
const STEPS_PER_NODE_IF_REFUSED = 2;

export function stepLimit({ fields, selections, values, stringCharacters }: TextCounts, isRefused: boolean): number {
  const nodes = selections + values;
  if (!isRefused) return BASE_STEPS + STEPS_PER_FIELD * fields + STEPS_PER_NODE * nodes;
  // A refused document may be invalid, and graphql-js prints the whole of a literal that it cannot read.
  return Math.max(0, STEPS_IF_REFUSED + STEPS_PER_NODE_IF_REFUSED * nodes - stringCharacters / 2);
}

/** Counts the steps of one rule. Check `exhausted` after running the rule, because it may catch what `spend` throws. */
export class Work {
  left: number;

  constructor(private limit: number) {
    this.left = limit;
  }

  get exhausted(): boolean {
    return this.left < 0;
  }

  restart(limit: number = this.limit): void {
    this.limit = limit;
    this.left = limit;
  }

  /**
   * Returns false instead of throwing when the steps run out. Use it where a partial result is a useful lower bound.
   */
  trySpend(steps: number): boolean {
    this.left -= steps;
    return this.left >= 0;
  }

  /** Runs a task, and returns undefined if it throws because the steps have run out. */
  attempt<T>(task: () => T): T | undefined {
    try {
      return task();
    } catch (cause) {
      this.excuse(cause);
    }
  }

  /** Throws what a task threw, unless the steps have run out. */
  excuse(cause: unknown): void {
    if (!this.exhausted) throw cause;
  }

  /** Throws once the steps have run out. */
  spend(steps: number): void {
    if (!this.trySpend(steps)) throw new RangeError('The document takes too many steps to analyze.');
  }
}
