import type { Place } from '../input/operation';

export interface Sample extends Place {
  readonly name: string;
  readonly value: number;
}

const LARGEST = 3;
const BARS = '▁▂▃▄▅▆▇█';
const COLUMNS = 12;

/** The distribution of one measure. Values from 1,000 up keep three digits, so that memory does not grow with the input. */
export class Distribution {
  readonly largest: Sample[] = [];
  private readonly counts = new Map<number, number>();
  private total = 0;

  get max(): number {
    return this.largest[0]?.value ?? 0;
  }

  add(sample: Sample): void {
    const { value } = sample;
    const step = 10 ** Math.max(0, Math.floor(Math.log10(value)) - 2);
    const rounded = Math.ceil(value / step) * step;
    this.counts.set(rounded, (this.counts.get(rounded) ?? 0) + 1);
    this.total++;
    const { largest } = this;
    if (largest.length === LARGEST && value <= (largest.at(-1) as Sample).value) return;
    if (largest.some((other) => other.name === sample.name && other.value === value)) return;
    largest.push(sample);
    largest.sort((a, b) => b.value - a.value).splice(LARGEST);
  }

  /** Uses the nearest-rank method. */
  percentile(share: number): number {
    let rank = Math.ceil(share * this.total);
    for (const [value, count] of [...this.counts].sort(([a], [b]) => a - b)) {
      rank -= count;
      if (rank <= 0) return Math.min(value, this.max);
    }
    return 0;
  }

  /** Counts in equal ranges from 0 to the maximum. */
  histogram(): number[] {
    const columns: number[] = Array(COLUMNS).fill(0);
    for (const [value, count] of this.counts) {
      const column = Math.min(COLUMNS - 1, Math.floor((value / (this.max + 1)) * COLUMNS));
      columns[column] = (columns[column] ?? 0) + count;
    }
    return columns;
  }

  bars(): string {
    const columns = this.histogram();
    const tallest = Math.max(...columns);
    return columns.map((count) => (count === 0 ? '·' : BARS[Math.ceil((count / tallest) * BARS.length) - 1])).join('');
  }
}
