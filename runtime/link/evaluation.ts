// All that generated code calls. See loader/rewrite/scaffolding.ts for that code.

import type { AnyFunction } from '../builtins/shield.js';
import { captureStackTrace, isObject } from '../builtins/shield.js';
import type { StubUse } from '../contract/linkage.js';
import { BoxUse } from '../contract/linkage.js';
import type { ModuleRecord } from '../contract/protocol.js';
import { falsyValueError } from './falsy-value.js';
import type { InstancePlan } from './instance-plan.js';

/** Reads a slot's variable, or with `write` assigns to it. */
export type Access = (slot: number, write?: boolean, value?: unknown) => unknown;

/** True for a slot that no patch can reach: its accessor then returns without calling us. */
export type SlotFlags = Record<number, boolean>;

/** The part that knows about patches. It arrives with the first call of `patch` or of a verb like it. */
export interface Engine {
  linked(evaluation: Evaluation): void;
  reached(evaluation: Evaluation): void;
  read(evaluation: Evaluation, slot: number, real: () => unknown): unknown;
  /** Takes what an `import()` gave: a namespace or its promise. */
  imported(evaluation: Evaluation, value: unknown): unknown;
  /** For a namespace with a patched export, its view. Any other value comes back as it is. */
  viewOf(evaluation: Evaluation, value: unknown): unknown;
  /** For a module's object, gives one that takes other tools' stubs. Any other value comes back as it is. */
  stubbable(value: unknown, how: StubUse, entry: AnyFunction): unknown;
  /** The generated module of a stand-in, or of a drop-in's fake, calls this for the values of its exports. */
  standInExports(id: number, namespace: object): object;
}

/** For a host that cannot hook every `require`. */
export interface RequireWrapper {
  /** Gives the `require` that a module is to use. It is called outside the shield. */
  wrapRequire?(url: string, real: NodeJS.Require): NodeJS.Require;
}

/** What an evaluation needs of the registry. */
export interface Linker {
  engine?: Engine;
  host?: RequireWrapper;
  readonly evaluations: Evaluation[];
  patchCount: number;
  /** Loads the API, for a test that does not import it. */
  startEngine(): Engine;
}

/** A value that `.deref()` and `.cause` both give back: see loader/rewrite/generated-names.ts. */
class Box {
  constructor(readonly cause: unknown) {}

  deref(): unknown {
    return this.cause;
  }
}

/** For the boxes that a module's box constructor makes, which hold the global themselves. */
export const BOX_PROTOTYPE: object = {
  __proto__: null,
  deref(): unknown {
    return this;
  },
  get cause(): unknown {
    return this;
  },
};

const realGlobal = globalThis;
const boxedGlobal = new Box(realGlobal);

/** One evaluation of a rewritten module. Its methods are what the generated code calls, so they use no builtin. */
export class Evaluation {
  /** The furthest checkpoint that the top level has passed, or -1 before its first line. */
  checkpoint = -1;
  /** How many patches had been made when it last passed one. */
  patchesSeen = 0;
  /** For CommonJS. */
  module: { exports: unknown } | undefined;
  /** Where the host has handed it over, since a module may run again under one URL. For CommonJS, `finish` is then called. */
  record: ModuleRecord | undefined;
  /** Whether one of its `import()` calls has run. */
  hasImported = false;
  /** The setting `stubsIn` lists its file. */
  takesStubs = false;
  /** The generated function that calls `box`. The user's frame lies below it. */
  boxConstructor: unknown;
  /** For a further instance of a module. */
  plan: InstancePlan<Evaluation> | undefined;
  /** For an opened instance, by slot: an import's or a global's fake. The list is empty if the variable itself holds it. */
  fakes: Record<number, [unknown] | [] | undefined> | undefined;
  #announced = false;
  #failure: Error | undefined;

  constructor(
    private readonly registry: Linker,
    readonly url: string,
    readonly flags: SlotFlags,
    readonly routedCount: number,
    readonly access: Access,
  ) {}

  setAllFlags(unpatched: boolean): void {
    for (let slot = 0; slot < this.routedCount; slot++) this.flags[slot] = unpatched && !this.fakes?.[slot];
  }

  /** Runs before the first statement (0) and after each declaration, so that waiting patches take hold. */
  reach(checkpoint: number): this {
    if (checkpoint > this.checkpoint) this.checkpoint = checkpoint;
    this.patchesSeen = this.registry.patchCount;
    this.#announce();
    this.registry.engine?.reached(this);
    return this;
  }

  /** CommonJS has run to its end. */
  finish(): void {
    this.reach(Infinity);
  }

  /** The accessor of all of a CommonJS module's imports. */
  reader(): (held: unknown, slot: number) => unknown {
    return (held, slot) => (this.flags[slot] ? held : this.read(slot, held));
  }

  /** Takes what `createRequire` has given to an ES module. */
  wrapRequire(real: NodeJS.Require): NodeJS.Require {
    return this.registry.host?.wrapRequire?.(this.url, real) ?? real;
  }

  /** A read of an import that may be patched. */
  read(slot: number, held: unknown): unknown {
    this.#announce();
    const fake = this.fakes?.[slot];
    const value = fake?.length ? fake[0] : held;
    const { engine } = this.registry;
    return engine ? engine.read(this, slot, () => value) : value;
  }

  /** A read of a global (with `slot`), of a variable that holds a namespace (with `name`), an `import()`, or a stub's target. */
  box(value: unknown, name?: string, slot?: number, how?: number): Box {
    if (how === BoxUse.stubOfOne || how === BoxUse.stubOfAll || how === BoxUse.stubPerhaps) {
      const target = (value as unknown[])[0];
      return new Box(
        isObject(target)
          ? [this.registry.startEngine().stubbable(target, how, this.boxConstructor as AnyFunction)]
          : value,
      );
    }
    if (name !== undefined && slot !== undefined) {
      if (how === BoxUse.asMember) return this.#boxGlobalObject(value, name, slot);
      return this.flags[slot] && !this.fakes && name in realGlobal
        ? boxedGlobal
        : this.#boxGlobal(name, slot, how === BoxUse.underTypeof);
    }
    const { engine } = this.registry;
    this.hasImported ||= name === undefined;
    if (name === undefined) return new Box(engine ? engine.imported(this, value) : value);
    const holder = value as Record<string, unknown>;
    if (engine) holder[name] = engine.viewOf(this, holder[name]);
    return new Box(holder);
  }

  /** The target of an assignment to a `const` that was turned into a `let`. */
  constant(slot: number, isExported?: boolean): { value: unknown } {
    const access = (): unknown => this.access(slot);
    return {
      get value() {
        return access();
      },
      set value(_) {
        // Before the declaration has run, V8 throws a ReferenceError instead, except for an export.
        if (!isExported) access();
        const error = new TypeError('Assignment to constant variable.');
        captureStackTrace(error, Object.getOwnPropertyDescriptor(this, 'value')?.set);
        throw error;
      },
    };
  }

  /** With `failure`, makes `assert.ok` quote the user's text: `ok(check(text, value), failure())`. */
  check(quote: string, value: unknown): unknown {
    if (!value) this.#failure = falsyValueError(quote, value, this.check);
    return value;
  }

  failure(): Error | undefined {
    const failure = this.#failure;
    this.#failure = undefined;
    return failure;
  }

  /** Unless the global is patched this gives the object itself, which so stays the `this` of a call. */
  #boxGlobalObject(object: unknown, name: string, slot: number): Box {
    this.#announce();
    if (object !== realGlobal || this.flags[slot]) return new Box(object);
    const boxed = this.#boxGlobal(name, slot, true);
    return this.flags[slot] ? boxedGlobal : boxed;
  }

  #boxGlobal(name: string, slot: number, mayBeMissing?: boolean): Box {
    this.#announce();
    const real = (): unknown => {
      try {
        return this.access(slot);
      } catch (error) {
        if (name in realGlobal) throw error;
        if (mayBeMissing) return undefined;
        captureStackTrace(error as Error, this.box);
        throw error;
      }
    };
    const { engine } = this.registry;
    return new Box({ [name]: engine ? engine.read(this, slot, real) : real() });
  }

  // In a cycle, a hoisted function can read an import before the module's first line runs.
  #announce(): void {
    if (this.#announced) return;
    this.#announced = true;
    const { evaluations, engine } = this.registry;
    evaluations[evaluations.length] = this;
    if (engine) engine.linked(this);
    else this.setAllFlags(true);
  }
}
