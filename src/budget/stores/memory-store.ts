import type { Balance, Bucket, BudgetStore } from '../../rules/core/charge-request';

interface Account {
  spent: number;
  at: number;
  capacity: number;
  refillPerSecond: number;
}

const MAX_KEY_LENGTH = 200;
/** A tolerance for floating-point error, which could otherwise make a bucket refuse the last point that it holds. */
const ROUNDING = 1e-9;

/**
 * The default store, which is synchronous and uses bounded memory. When it is full, it drops the buckets that have
 * refilled. If that is not enough, it moves the fullest buckets to a `DebtSketch`. A flood of new keys therefore never
 * restores a caller's spent budget.
 */
export class MemoryStore implements BudgetStore {
  private readonly accounts = new Map<string, Account>();
  private readonly seeds = [randomSeed(), randomSeed()];
  private evicted: DebtSketch | undefined;

  constructor(private readonly maxKeys = 50_000) {}

  get size(): number {
    return this.accounts.size;
  }

  take(bucket: Bucket, amount: number): Balance {
    return this.change(bucket, amount);
  }

  give(bucket: Bucket, amount: number): void {
    this.change(bucket, -amount);
  }

  private change({ key: fullKey, capacity, refillPerSecond }: Bucket, amount: number): Balance {
    const now = Date.now();
    const key = fullKey.length <= MAX_KEY_LENGTH ? fullKey : `#${this.seeds.map((seed) => hash(fullKey, seed))}`;
    const account = this.accounts.get(key);
    const owed = account ? owing(account, refillPerSecond, now) : (this.evicted?.spent(key, refillPerSecond, now) ?? 0);
    // Tiers may share a key. A tier with a smaller capacity sees an empty bucket, but must not erase the larger debt.
    const remaining = Math.max(0, capacity - owed);
    if (amount > remaining + ROUNDING) return { taken: false, remaining };
    if (amount === 0) return { taken: true, remaining };
    const spent = Math.max(0, owed + amount);
    if (account) {
      account.spent = spent;
      account.at = now;
      account.capacity = capacity;
      account.refillPerSecond = refillPerSecond;
    } else {
      if (this.accounts.size >= this.maxKeys) this.makeRoom(now);
      this.accounts.set(key, { spent, at: now, capacity, refillPerSecond });
    }
    return { taken: true, remaining: Math.max(0, capacity - spent) };
  }

  /** Frees at least a quarter of the entries at once, so that the average cost per new key stays small. */
  private makeRoom(now: number): void {
    const open: { key: string; account: Account; spent: number }[] = [];
    for (const [key, account] of this.accounts) {
      const spent = owing(account, account.refillPerSecond, now);
      if (spent > 0) open.push({ key, account, spent });
      else this.accounts.delete(key);
    }
    const excess = open.length - Math.floor(this.maxKeys * 0.75);
    if (excess <= 0) return;
    this.evicted ??= new DebtSketch(now);
    open.sort((a, b) => a.spent / a.account.capacity - b.spent / b.account.capacity);
    for (const { key, account, spent } of open.slice(0, excess)) {
      this.evicted.add(key, spent, account.refillPerSecond, now);
      this.accounts.delete(key);
    }
  }
}

/**
 * Returns how much of the account's spending has not been refilled yet. If the clock was set back, nothing is refilled.
 * As in Redis, a record expires once it has fully refilled at the rate that was stored with it.
 */
function owing(account: Account, refillPerSecond: number, now: number): number {
  const seconds = Math.max(0, now - account.at) / 1000;
  return account.spent <= seconds * account.refillPerSecond
    ? 0
    : Math.max(0, account.spent - seconds * refillPerSecond);
}

/** FNV-1a with a final mixing step. Seeds are random, so that a client cannot pick a key that shares another's slot. */
function hash(text: string, seed: number): number {
  let value = seed;
  for (let index = 0; index < text.length; index++) value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  return (value ^ (value >>> 13)) >>> 0;
}

const randomSeed = (): number => Math.floor(Math.random() * 2 ** 32);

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
