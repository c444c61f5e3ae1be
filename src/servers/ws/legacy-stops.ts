import type { NodeRequestLike } from '../adapter';

export interface LegacySocket {
  readonly upgradeReq?: NodeRequestLike;
  on(event: 'message' | 'close', listener: (data: { readonly length: number }) => void): unknown;
}

/** A stop frame holds only a type and an id, so longer frames need not be parsed a second time. */
const MAX_STOP_LENGTH = 500;

/**
 * Tracks which operations the client has stopped. subscriptions-transport-ws loses a stop or a close that arrives while
 * it is still starting the operation. The event source would then stay open for ever, and keep counting towards the
 * connection's subscription limit.
 */
export class StopWatcher {
  private readonly open = new Map<unknown, AbortController>();
  /**
   * The ids of stops that arrived in the same tick as their start, before the server had passed that start to `watch`.
   */
  private readonly early = new Set<unknown>();
  private closed = false;

  constructor(socket: LegacySocket) {
    socket.on('close', () => {
      this.closed = true;
      for (const id of this.open.keys()) this.stop(id);
    });
    socket.on('message', (data) => {
      const id = data.length <= MAX_STOP_LENGTH ? stoppedId(String(data)) : undefined;
      if (id === undefined || this.stop(id)) return;
      this.early.add(id);
      // The server has already queued its handling of any earlier start, so that start will still see this stop. A
      // later start with the same id is queued after this clean-up, and will not.
      queueMicrotask(() => this.early.delete(id));
    });
  }

  /**
   * Returns a signal that aborts when the client stops the operation or disconnects. Call `forget` if the operation
   * ends by itself.
   */
  watch(id: unknown): { signal: AbortSignal; forget: () => void } {
    this.stop(id);
    const controller = new AbortController();
    if (this.closed || this.early.delete(id)) controller.abort();
    else this.open.set(id, controller);
    return { signal: controller.signal, forget: () => this.open.get(id) === controller && this.open.delete(id) };
  }

  private stop(id: unknown): boolean {
    this.open.get(id)?.abort();
    return this.open.delete(id);
  }
}

function stoppedId(text: string): unknown {
  try {
    const { type, id } = JSON.parse(text);
    return type === 'stop' ? id : undefined;
  } catch {
    return undefined;
  }
}
