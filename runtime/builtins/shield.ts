// A test may replace any builtin, with mockhook or with another tool. Our code must neither break nor show up in a spy.
// The rule: it runs inside `shielded`. What runs outside, as on the path of a read, calls no builtin but those below.
import { prototypeOf } from './realm.js';
import { ReliedOn } from './relied-on.js';

export const { apply, construct, defineProperty, deleteProperty, get, getOwnPropertyDescriptor, set } = Reflect;
export const { captureStackTrace } = Error;

const { getBuiltinModule } = process;
const builtins: Record<string, object | undefined> = Object.create(null);

/** Unlike `import`, this builds no ES module facade, which would run the builtin's lazy getters. Under jest each look-up is slow. */
export const builtin = ((id: string) => {
  builtins[id] ??= getBuiltinModule(id);
  return builtins[id];
}) as typeof getBuiltinModule;

export type AnyFunction = (...args: unknown[]) => unknown;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** An object literal, or an object without a prototype. */
export function isPlain(value: unknown): boolean {
  return typeof value === 'object' && value !== null && [null, Object.prototype].includes(prototypeOf(value));
}

/** The value of a data property of the object itself. It runs no getter. */
export const ownValue = (object: object, key: PropertyKey): unknown => getOwnPropertyDescriptor(object, key)?.value;

/** Gives the object a property as an assignment would, but past any setter. */
export function defineData(object: unknown, key: PropertyKey, value: unknown, enumerable = true): boolean {
  return defineProperty(object as object, key, { value, enumerable, writable: true, configurable: true });
}

/** A property, and a descriptor that it had. Without one, it did not exist. */
export interface PropertyState {
  readonly object: object;
  readonly key: PropertyKey;
  readonly former: PropertyDescriptor | undefined;
}

export function defineOrDelete(object: object, key: PropertyKey, descriptor: PropertyDescriptor | undefined): boolean {
  // A member of `Object.prototype` would count as part of the descriptor.
  return descriptor
    ? defineProperty(object, key, { __proto__: null, ...descriptor } as object)
    : deleteProperty(object, key);
}

/** Each waiting action keeps its values alive. */
const MOST_WAITING = 500;

/** While it is up, the real builtins are in place. It lifts our own patches first, and then what others replaced. */
export class Shield {
  /** Our own patches of builtins. Change it only while the shield is down. */
  patches: readonly PropertyState[] = [];
  /** How often it has gone up. While this stays the same, none of the program's code has run. */
  raiseCount = 0;
  #isUp = false;
  readonly #lifted: PropertyState[] = [];
  readonly #waiting: (() => void)[] = [];
  readonly reliedOn: ReliedOn = new ReliedOn((holder, key, value) =>
    this.#lift(holder, key, { value, writable: true, configurable: true }),
  );
  /** The real one, which shows the text that runs. Ours takes its place when the first module starts. */
  readonly functionToString: () => string = Function.prototype.toString;

  get isUp(): boolean {
    return this.#isUp;
  }

  /** While it is up: whether another tool has replaced a builtin. */
  get hasLiftedOthers(): boolean {
    return this.#lifted.length > this.patches.length;
  }

  run<Result>(action: () => Result): Result {
    if (this.#isUp) return action();
    try {
      this.#raise();
      return action();
    } finally {
      this.#lower();
    }
  }

  runWhenUp(action: () => void): void {
    if (this.#isUp || this.#waiting.length >= MOST_WAITING) this.run(action);
    else this.#waiting[this.#waiting.length] = action;
  }

  runLowered<Result>(action: () => Result): Result {
    if (!this.#isUp) return action();
    this.#lower();
    try {
      return action();
    } finally {
      this.#raise();
    }
  }

  runForNode<Result>(action: () => Result): Result {
    if (!this.hasLiftedOthers) return action();
    this.#putBack(this.patches.length);
    try {
      return action();
    } finally {
      this.reliedOn.search();
    }
  }

  #raise(): void {
    this.#isUp = true;
    this.raiseCount++;
    for (let index = 0; index < this.patches.length; index++) {
      const { object, key, former } = this.patches[index] as PropertyState;
      this.#lift(object, key, former);
    }
    this.reliedOn.search();
    if (this.#waiting.length > 0) for (const action of this.#waiting.splice(0)) action();
  }

  #lower(): void {
    this.#putBack(0);
    this.#isUp = false;
  }

  #lift(object: object, key: PropertyKey, real: PropertyDescriptor | undefined): void {
    this.#lifted[this.#lifted.length] = { object, key, former: getOwnPropertyDescriptor(object, key) };
    defineOrDelete(object, key, real);
  }

  #putBack(keptCount: number): void {
    for (const lifted = this.#lifted; lifted.length > keptCount; lifted.length--) {
      const { object, key, former } = lifted[lifted.length - 1] as PropertyState;
      defineOrDelete(object, key, former);
    }
  }
}

/** The key of the registry on `globalThis`. Each of our bundles finds the thread's one shield there. */
export const REGISTRY_KEY: unique symbol = Symbol.for('mockhook');

export const shield: Shield = get(globalThis, REGISTRY_KEY)?.shield ?? new Shield();

/** The text of a function as it runs, with its rewritten reads. */
export const sourceOf = (action: unknown): string => apply(shield.functionToString, action, []);

/** Runs our own code, and the libraries that it uses, with the real builtins in place. */
export function shielded<Result>(action: () => Result): Result {
  return shield.run(action);
}

/**
 * For bookkeeping that only shielded code reads. To raise the shield is slow, so `action` waits until something else does,
 * and then goes first.
 */
export function shieldedLater(action: () => void): void {
  shield.runWhenUp(action);
}

/** Inside the shield, for a read or a write that must find what the test sees. */
export function unshielded<Result>(action: () => Result): Result {
  return shield.runLowered(action);
}

/** Inside the shield, runs Node's own loader with other tools' fakes back in place, as it would run without us. */
export function forNode<Result>(action: () => Result): Result {
  return shield.runForNode(action);
}
