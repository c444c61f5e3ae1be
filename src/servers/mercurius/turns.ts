/**
 * Queues subscriptions that have the same query text. Mercurius 14 does not pass a subscription's id to its hook, so
 * the hook can identify the subscription only by its text. Subscriptions with the same text may have different
 * variables, so they are sent to Mercurius one at a time.
 */
export class Turns {
  /** One queue per query text. The first entry has been sent to Mercurius, and the others are waiting. */
  private readonly queues = new Map<string, Map<string, () => boolean>>();
  private readonly texts = new Map<string, string>();

  /** Queues a subscription. `send` forwards it to Mercurius, and returns false if the client has already stopped it. */
  join(id: string, text: string, send: () => boolean): void {
    const queue = this.queues.get(text) ?? new Map();
    this.queues.set(text, queue.set(id, send));
    this.texts.set(id, text);
    if (queue.size === 1) send();
  }

  /** The id of the subscription with this text that Mercurius is starting. */
  current(text: string | undefined): string | undefined {
    return text === undefined ? undefined : this.queues.get(text)?.keys().next().value;
  }

  /** Sends the next subscription in the queue. Call this when subscription `id` has reached the hook, or never will. */
  end(id: unknown): void {
    const text = this.texts.get(id as string);
    const queue = text === undefined ? undefined : this.queues.get(text);
    if (!queue || this.current(text) !== id) return;
    for (const [next, send] of queue) {
      if (next !== id && send()) return;
      queue.delete(next);
      this.texts.delete(next);
    }
    this.queues.delete(text as string);
  }
}
