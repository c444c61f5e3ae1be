import { LRUCache } from 'lru-cache';
import { expiryOf } from '../auth/tokens/expiry';
import { sha256 } from '../budget/sha256';
import { ignore, notify } from '../maybe-promise';
import { type Admission, at } from './admission';

/** A socket of ws, Bun or uWebSockets.js. The last one takes a close code in `end`. */
export interface Closable {
  close?(code: number, reason: string): unknown;
  end?(code: number, reason: string): unknown;
  readonly bufferedAmount?: number;
  once?(event: 'close', listener: () => void): unknown;
}

/** graphql-ws calls this code Forbidden. It is the one about access after which its client connects again. */
const RECONNECT = 4403;

/**
 * No hook says when an operation's last frame has left, and a client that lacks it sends the operation again. So a
 * socket is closed only once it has had nothing to send for this long, or at the latest after `MAX_DRAIN_MS`.
 */
const QUIET_MS = 1000;
const MAX_DRAIN_MS = 30_000;
const POLL_MS = 50;

/** A new operation waits for the socket to close, but only this long while an earlier one runs, which may depend on it. */
const MAX_WAIT_MS = 5000;

/** The hashes of the tokens for which a socket has just been closed. graphql-ws's client comes back within seconds. */
let justClosed: LRUCache<string, true> | undefined;

/** Closes one socket when its token expires, for the option `closeOnExpiry`. */
export class SocketCloser {
  /** Whether the socket is closed or will be, so that a new operation should wait. */
  isDue = false;
  private isClosed = false;
  private readonly openedAt = Date.now();
  /** The queries and mutations that are running, and those of them that began before the expiry. */
  private running = 0;
  private runningFromBefore = 0;
  /** When a query or mutation was last answered, and when the socket last had data to send after that. */
  private answeredAt = 0;
  private busyAt = 0;
  private expiresAt = Number.POSITIVE_INFINITY;
  private cancel = ignore;

  constructor(private readonly socket: Closable) {
    socket.once?.('close', () => {
      this.isDue = true;
      this.isClosed = true;
      this.cancel();
    });
  }

  /** Keeps the socket open until a query or mutation has been answered. */
  waitFor(admission: Admission): void {
    const fromBefore = Number(!this.isDue);
    this.running++;
    this.runningFromBefore += fromBefore;
    admission.hold(() => {
      this.running--;
      this.runningFromBefore -= fromBefore;
      if (admission.verdict?.ok) this.answeredAt = Date.now();
    });
  }

  /** Never settles if the socket closes in time. The client sends the operation again after it has reconnected. */
  unlessClosed(): Promise<void> {
    return new Promise((resolve) => {
      if (!this.isClosed) at(Date.now() + MAX_WAIT_MS, () => !this.isClosed && this.runningFromBefore > 0 && resolve());
    });
  }

  /** Takes note of an operation that has been checked. */
  see(admission: Admission): void {
    const { verdict, token } = admission;
    const isRefused = !verdict.ok && verdict.status === 401;
    const expiresAt = isRefused ? expiryOf(token, undefined) : admission.expiresAt;
    if (expiresAt === undefined || (isRefused && expiresAt > Date.now())) return;
    // A client that comes back with the same expired token gets the error, or it would reconnect for ever.
    if (expiresAt <= this.openedAt && !this.isDue && justClosed?.has(sha256(token ?? ''))) return;
    admission.endsQuietly = verdict.ok && verdict.operation.operation === 'subscription';
    if (expiresAt >= this.expiresAt || this.isDue) return;
    this.expiresAt = expiresAt;
    this.cancel();
    this.isDue = isRefused;
    this.cancel = at(expiresAt, () => this.closeWhenQuiet(token));
  }

  private closeWhenQuiet(token: string | undefined): void {
    const { socket, answeredAt } = this;
    const now = Date.now();
    this.isDue = true;
    if (socket.bufferedAmount && now < answeredAt + MAX_DRAIN_MS) this.busyAt = now;
    if (this.running > 0 || now < Math.max(answeredAt, this.busyAt) + QUIET_MS) {
      this.cancel = at(now + POLL_MS, () => this.closeWhenQuiet(token));
      return;
    }
    this.isClosed = true;
    justClosed ??= new LRUCache({ max: 10_000, ttl: 10_000 });
    justClosed.set(sha256(token ?? ''), true);
    // Some sockets throw if they are already closed.
    notify(() => (socket.end ?? socket.close)?.call(socket, RECONNECT, 'The token has expired.'), ignore);
  }
}
