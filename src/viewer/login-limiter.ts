// How often a password may be got wrong. Times are in seconds, on any clock that never goes back.

const MAX_ADDRESSES = 1000;

/** Allows `burst` mistakes at once, and earns one back every `refillSeconds`. */
class TokenBucket {
  readonly #burst: number;
  readonly #refillSeconds: number;
  #fullAtSeconds = -Infinity;

  constructor(burst: number, refillSeconds: number) {
    this.#burst = burst;
    this.#refillSeconds = refillSeconds;
  }

  waitSeconds(nowSeconds: number): number {
    return Math.max(0, this.#fullAtSeconds - nowSeconds - (this.#burst - 1) * this.#refillSeconds);
  }

  spend(nowSeconds: number): void {
    this.#fullAtSeconds = Math.max(this.#fullAtSeconds, nowSeconds) + this.#refillSeconds;
  }
}

/** Each address has a bucket. Those that have never been right also share one, so more addresses do not help. */
export class LoginLimiter {
  readonly #byAddress = new Map<string, TokenBucket>();
  readonly #shared = new TokenBucket(30, 2);
  readonly #trusted = new Set<string>();

  /** How long this address must wait before its next try. */
  waitSeconds(address: string, nowSeconds: number): number {
    const shared = this.#trusted.has(address) ? 0 : this.#shared.waitSeconds(nowSeconds);
    return Math.max(shared, this.#byAddress.get(address)?.waitSeconds(nowSeconds) ?? 0);
  }

  succeeded(address: string): void {
    forgetOldest(this.#trusted.add(address));
  }

  failed(address: string, nowSeconds: number): void {
    const bucket = this.#byAddress.get(address) ?? new TokenBucket(5, 20);
    bucket.spend(nowSeconds);
    this.#shared.spend(nowSeconds);
    forgetOldest(this.#byAddress.set(address, bucket));
  }
}

function forgetOldest(memory: Set<string> | Map<string, unknown>): void {
  const [oldest = ''] = memory.keys();
  if (memory.size > MAX_ADDRESSES) memory.delete(oldest);
}
