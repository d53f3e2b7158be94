// The stubs that other tools have put on one export. Each tool saves what it finds, and writes that back when it is done.

import { isObject, ownValue, shielded, unshielded } from '../../runtime/builtins/index.js';
import { beforeTestsRead } from '../../runtime/engine.js';
import type { Undo } from '../../runtime/layers/index.js';
import { isOverwritten, unwrap } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import type { SitePatch } from '../diagnosis/early-lookups.js';
import { endPatch } from '../lifetime/active-patches.js';

interface Stub {
  /** What the export gave just before, or the getter that it had. */
  found: unknown;
  value: unknown;
  getter: (() => unknown) | undefined;
  made: SitePatch;
  start(value: unknown): SitePatch;
  stopRefreshing: Undo | undefined;
}

const isSame = (a: unknown, b: unknown): boolean => Object.is(unwrap(a), unwrap(b));

export class ExportStubs {
  /** The latest last. */
  readonly #stubs: Stub[] = [];
  /** What the last stub to end had found. Its tool may write that back twice, and it may be a patch that has ended since. */
  #lastFound: unknown;
  #isRefreshing = false;

  constructor(
    private readonly module: Module,
    private readonly key: string,
  ) {}

  get getter(): (() => unknown) | undefined {
    return this.#stubs.at(-1)?.getter;
  }

  /** `current` is what the export gives now. `start` patches it. */
  write({ value, get: getter }: PropertyDescriptor, current: unknown, start: Stub['start']): void {
    const written = getter ?? value;
    if (this.endFrom(this.#stubs.findLastIndex(({ found }) => isSame(found, written)))) return;
    const isRepeated = this.#stubs.length === 0 && isObject(written) && isSame(written, this.#lastFound);
    if (isRepeated || isSame(written, this.getter ?? current)) return;
    const answer = getter ? unshielded(getter) : value;
    const found = this.getter ?? current;
    const stopRefreshing = isObject(value) ? undefined : beforeTestsRead(() => this.refresh());
    this.#stubs.push({ found, value: answer, getter, made: start(answer), start, stopRefreshing });
  }

  /** Ends that stub and all later ones. False if there is none. */
  endFrom(index: number): boolean {
    const ended = index < 0 ? [] : this.#stubs.splice(index).reverse();
    for (const { made, stopRefreshing, found } of ended) {
      this.#lastFound = found;
      stopRefreshing?.();
      endPatch(made.patch);
    }
    return ended.length > 0;
  }

  /** A variable cannot have a getter. So it is given the getter's answer, anew whenever that may have changed. */
  refresh(): void {
    const stub = this.#stubs[this.#stubs.length - 1];
    if (stub && !stub.getter && !isObject(stub.value)) shielded(() => this.#giveWayToProgram(stub));
    if (!stub?.getter || this.#isRefreshing) return;
    this.#isRefreshing = true;
    try {
      const answer = stub.getter();
      shielded(() => {
        if (Object.is(answer, stub.value)) return;
        stub.made.patch.check = undefined;
        endPatch(stub.made.patch);
        Object.assign(stub, { value: answer, made: stub.start(answer) });
      });
    } finally {
      this.#isRefreshing = false;
    }
  }

  /** A test that sets `counter.hits = 0` expects the module to count on from there. */
  #giveWayToProgram({ made }: Stub): void {
    const exports = this.module.instance?.commonJs?.exports;
    if (!isObject(exports) || !isOverwritten(made.layer?.usage)) return;
    const value = ownValue(exports, this.key);
    this.endFrom(0);
    Reflect.set(exports, this.key, value);
  }
}
