import { LRUCache } from 'lru-cache';

export interface CacheOptions {
  /** Default 1,000. */
  readonly maxEntries?: number;
  /** Default 50,000,000. Entries are sized by an estimate from their tokens. */
  readonly maxBytes?: number;
}

export interface Cached {
  /** May grow as more is worked out about the document. */
  readonly bytes: number;
  /** The size at which the cache holds it as accepted, or 0. Only the cache writes this. */
  acceptedBytes: number;
}

/** V8 hashes longer strings by their length alone, so a look-up compares the key with every other of that length. */
const MAX_HASHED_LENGTH = 16_383;
const MAX_OF_ONE_LENGTH = 8;

/**
 * Documents by their text, bounded by entries and bytes. A document is on probation until a request for it is accepted,
 * and those on probation use only the room that the accepted ones leave.
 */
export class DocumentCache<Entry extends Cached> {
  private readonly accepted: LRUCache<string, Entry>;
  private readonly probation: LRUCache<string, Entry>;
  private readonly longKeys = new Map<number, string[]>();
  private readonly maxEntries: number;
  private readonly maxBytes: number;

  constructor({ maxEntries = 1000, maxBytes = 50_000_000 }: CacheOptions) {
    this.maxEntries = maxEntries;
    this.maxBytes = maxBytes;
    const create = (): LRUCache<string, Entry> =>
      new LRUCache({
        maxSize: maxBytes,
        dispose: (entry, text) => {
          entry.acceptedBytes = 0;
          const others = this.longKeys.get(text.length)?.filter((key) => key !== text);
          if (others?.length) this.longKeys.set(text.length, others);
          else this.longKeys.delete(text.length);
        },
      });
    this.accepted = create();
    this.probation = create();
  }

  get entries(): number {
    return this.accepted.size + this.probation.size;
  }

  get bytes(): number {
    return this.accepted.calculatedSize + this.probation.calculatedSize;
  }

  get(text: string): Entry | undefined {
    return this.accepted.get(text) ?? this.probation.get(text);
  }

  /** Stores the entry, or brings its size up to date. One that was accepted before stays so. */
  keep(text: string, entry: Entry, accepted: boolean): void {
    const size = entry.bytes;
    if (entry.acceptedBytes === size) return;
    const isAccepted = accepted || entry.acceptedBytes > 0;
    if (!isAccepted && this.accepted.has(text)) return;
    this.accepted.delete(text);
    this.probation.delete(text);
    if (!this.makeRoom(text, size, isAccepted)) return;
    (isAccepted ? this.accepted : this.probation).set(text, entry, { size });
    if (isAccepted) entry.acceptedBytes = size;
    if (text.length > MAX_HASHED_LENGTH)
      this.longKeys.set(text.length, [...(this.longKeys.get(text.length) ?? []), text]);
  }

  private makeRoom(text: string, size: number, isAccepted: boolean): boolean {
    if (size > this.maxBytes) return false;
    const { accepted, probation } = this;
    if (!isAccepted && (accepted.size >= this.maxEntries || accepted.calculatedSize + size > this.maxBytes))
      return false;
    const rivals = this.longKeys.get(text.length) ?? [];
    if (rivals.length >= MAX_OF_ONE_LENGTH) {
      const freed = rivals.some((key) => probation.delete(key)) || (isAccepted && accepted.delete(rivals[0] as string));
      if (!freed) return false;
    }
    while (this.entries >= this.maxEntries || this.bytes + size > this.maxBytes) {
      (probation.size > 0 ? probation : accepted).pop();
    }
    return true;
  }
}
