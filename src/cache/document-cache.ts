import { LRUCache } from 'lru-cache';

export interface CacheOptions {
  /** The maximum number of cached documents. Default 1,000. */
  readonly maxEntries?: number;
  /** The maximum size of the cache in bytes, estimated from each document's tokens. Default 50,000,000. */
  readonly maxBytes?: number;
}

export interface Cached {
  /** The estimated size. It may grow as more facts about the document are computed. */
  readonly bytes: number;
  /** The size recorded when the entry was stored as accepted, or 0 if it is not. Only the cache writes this. */
  acceptedBytes: number;
}

/** V8 hashes longer strings by their length alone, so a look-up compares such a key with all keys of equal length. */
const MAX_HASHED_LENGTH = 16_383;
const MAX_OF_ONE_LENGTH = 8;

/**
 * Caches documents by their text, with limits on entries and bytes. A document is on probation until a request for it
 * is accepted. Documents on probation use only spare room, so refused requests cannot evict accepted documents.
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

  /** Stores the entry, or updates its size. An entry that was accepted before stays accepted. */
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
