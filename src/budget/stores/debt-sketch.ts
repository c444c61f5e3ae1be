/** FNV-1a with a final mixing step. Seeds are random, so that a client cannot pick a key that shares another's slot. */
export function hash(text: string, seed: number): number {
  let value = seed;
  for (let index = 0; index < text.length; index++) value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  return (value ^ (value >>> 13)) >>> 0;
}

export const randomSeed = (): number => Math.floor(Math.random() * 2 ** 32);

const SLOTS = 2 ** 20;

/**
 * Remembers how much evicted buckets had spent, in a fixed amount of memory. Several keys can share a slot, which
 * stores the largest debt among them, so a result may be too high but is never too low. Each key has two slots, and the
 * lower of the two results is used.
 */
export class DebtSketch {
  private readonly amounts = new Float32Array(SLOTS);
  /** For each slot, the time at which all of its buckets have refilled, in seconds after `start`. */
  private readonly clearedAt = new Uint32Array(SLOTS);
  private readonly seeds = [randomSeed(), randomSeed()];

  constructor(private readonly start: number) {}

  add(key: string, spent: number, refillPerSecond: number, now: number): void {
    const seconds = (now - this.start) / 1000;
    const clearedAt = Math.min(2 ** 32 - 1, Math.ceil(seconds + spent / refillPerSecond));
    // Round up if a 32-bit float cannot hold the amount exactly, so that a debt is never understated.
    const amount = Math.fround(spent) >= spent ? spent : spent * (1 + 2 ** -22);
    for (const seed of this.seeds) {
      const slot = hash(key, seed) % SLOTS;
      const earlier = this.clearedAt[slot] as number;
      this.amounts[slot] = Math.max(amount, earlier > seconds ? (this.amounts[slot] as number) : 0);
      this.clearedAt[slot] = Math.max(earlier, clearedAt);
    }
  }

  spent(key: string, refillPerSecond: number, now: number): number {
    const seconds = (now - this.start) / 1000;
    let least = Number.POSITIVE_INFINITY;
    for (const seed of this.seeds) {
      const slot = hash(key, seed) % SLOTS;
      least = Math.min(
        least,
        this.amounts[slot] as number,
        ((this.clearedAt[slot] as number) - seconds) * refillPerSecond,
      );
    }
    return Math.max(0, least);
  }
}
