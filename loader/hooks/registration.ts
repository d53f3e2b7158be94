// While any synchronous hook is registered, each `require` takes a fifth longer. Ours have no work there, so they rest
// while CommonJS runs, and are back before Node resolves an import.
import type { ModuleHooks, RegisterHooksOptions } from 'node:module';
import { builtin, defineProperty, get, shielded } from '../../runtime/builtins/shield.js';

const { getPrototypeOf } = Reflect;

/** The place of our synchronous hooks in Node's chain. It is used outside the shield. */
export class Registration {
  readonly #registerHooks = builtin('node:module').registerHooks;
  #registered: ModuleHooks | undefined;
  /** Kept, since Node holds a channel weakly. Null if this Node would not tell us of an import. */
  #importChannel: object | null | undefined;

  constructor(
    private readonly hooks: RegisterHooksOptions,
    private readonly mayRest: () => boolean,
  ) {
    this.wake();
  }

  get isResting(): boolean {
    return !this.#registered;
  }

  wake(): void {
    this.#registered ??= this.#registerHooks(this.hooks);
  }

  /** The hooks must be awake again before the event loop goes on. */
  setResting(isResting: boolean): void {
    if (isResting === !this.#registered) return;
    if (isResting && this.mayRest() && this.#hearsImports()) this.#deregister();
    else this.wake();
  }

  /** Puts the hooks above all others. */
  renew(): void {
    this.#deregister();
    this.wake();
  }

  #hearsImports(): boolean {
    if (this.#importChannel === undefined) this.#importChannel = shielded(() => beforeEachImport(() => this.wake()));
    return this.#importChannel !== null;
  }

  #deregister(): void {
    this.#registered?.deregister();
    this.#registered = undefined;
  }
}

/**
 * Each import starts by asking its diagnostics channel for subscribers. We listen for that question, since to subscribe
 * would delay the import's promise.
 */
function beforeEachImport(listener: () => void): object | null {
  const { channel, tracingChannel } = builtin('node:diagnostics_channel');
  const start = channel('tracing:module.import:start');
  let wasAsked = false;
  const hasSubscribers = (): boolean => {
    wasAsked = true;
    listener();
    return get(getPrototypeOf(start) as object, 'hasSubscribers', start);
  };
  defineProperty(start, 'hasSubscribers', { __proto__: null, get: hasSubscribers, configurable: true } as object);
  get(tracingChannel('module.import'), 'hasSubscribers');
  return wasAsked ? start : null;
}
