import { LRUCache } from 'lru-cache';
import { expiryOf } from '../auth/tokens/expiry';
import { sha256 } from '../budget/sha256';
import { ignore, notify } from '../maybe-promise';
import { type Admission, at } from './admission';

/** A socket of ws, Bun or uWebSockets.js. The last one takes a close code in `end`. */
export interface Closable {
  close?(code: number, reason: string): unknown;
  end?(code: number, reason: string): unknown;
  once?(event: 'close', listener: () => void): unknown;
}

/** graphql-ws calls this code Forbidden. It is the one about access after which its client connects again. */
const RECONNECT = 4403;

/** The hashes of the tokens for which a socket has been closed. */
let closedFor: LRUCache<string, true> | undefined;

/** Closes one socket when its token expires, for the option `closeOnExpiry`. */
export class SocketCloser {
  /** Whether the socket is closed or about to be, so that nothing more should be sent on it. */
  isClosing = false;
  private running = 0;
  private isDue = false;
  private expiresAt = Number.POSITIVE_INFINITY;
  private cancel = ignore;

  constructor(private readonly socket: Closable) {
    socket.once?.('close', () => {
      this.isClosing = true;
      this.cancel();
    });
  }

  /** Keeps the socket open until a query or mutation has been answered, because the client would send it again. */
  waitFor(admission: Admission): void {
    this.running++;
    admission.hold(() => {
      this.running--;
      this.closeIfDue();
    });
  }

  /** Takes note of an operation that has been checked. */
  see(admission: Admission): void {
    const { verdict, token, expiresAt } = admission;
    admission.endsQuietly = true;
    if (expiresAt !== undefined && expiresAt < this.expiresAt && !this.isClosing) {
      this.expiresAt = expiresAt;
      this.cancel();
      this.cancel = at(expiresAt, () => this.expire(token));
    }
    // The token may expire before the socket's first operation. A client that comes back with the same one gets the
    // error instead, or it would reconnect for ever.
    const hasExpired = !verdict.ok && verdict.status === 401 && (expiryOf(token, undefined) ?? Infinity) <= Date.now();
    if (hasExpired && !closedFor?.has(sha256(token as string))) this.expire(token);
  }

  private expire(token: string | undefined): void {
    closedFor ??= new LRUCache({ max: 10_000 });
    if (token !== undefined) closedFor.set(sha256(token), true);
    this.isDue = true;
    this.closeIfDue();
  }

  private closeIfDue(): void {
    if (!this.isDue || this.running > 0 || this.isClosing) return;
    this.isClosing = true;
    this.cancel();
    const { socket } = this;
    // The last result is sent first. Some sockets throw if they are already closed.
    setTimeout(
      () => notify(() => (socket.end ?? socket.close)?.call(socket, RECONNECT, 'The token has expired.'), ignore),
      0,
    );
  }
}
