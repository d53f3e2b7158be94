// Reads and assigns the names of an opened instance, by the names that the user wrote.

import { type AnyFunction, get, set, shield, unshielded } from '../../runtime/builtins/index.js';
import { localWithoutVariable } from '../../runtime/contract/linkage.js';
import type { Evaluate } from '../../runtime/contract/protocol.js';
import type { Undo } from '../../runtime/layers/index.js';
import type { Instance } from '../../runtime/modules/index.js';
import { patchListeners } from '../lifetime/active-patches.js';
import { mentions } from '../support/module-text.js';

const realGlobal = globalThis;
// A string, since V8 would build these Unicode sets at every start-up just to check a literal's syntax.
const FIRST_NAME = '^[\\p{ID_Start}$_][\\p{ID_Continue}$]*';

export function assign(evaluate: Evaluate, target: string, value: unknown): void {
  (evaluate(`(function(){${target}=arguments[0]})`) as AnyFunction)(value);
}

/** Where a name's value is kept. */
interface Place {
  read(): unknown;
  write(value: unknown): void;
}

export class Variables {
  /** What each of its own globals was given from the real one. */
  readonly #taken = new Map<string, unknown>();
  /** The values of names that the module cannot read. */
  readonly #aside = new Map<string, unknown>();

  constructor(
    private readonly instance: Instance,
    private readonly evaluate: Evaluate,
    globals: string[],
    /** All that there were when it was opened. */
    private readonly allGlobals: string[],
  ) {
    for (const name of globals) this.#take(name);
    followPatchedGlobals(this);
  }

  /** It keeps the globals of its first moment, except where a patch of ours comes or goes. */
  follow(name: string): void {
    if (this.#taken.has(name) && Object.is(this.evaluate(name), this.#taken.get(name))) this.#take(name);
  }

  /** Takes a name, or an expression that starts with one. */
  get(expression: string): unknown {
    const name = new RegExp(FIRST_NAME, 'u').exec(expression)?.[0];
    const place = name === undefined ? undefined : this.#placeOf(name);
    if (!place) return unshielded(() => this.evaluate(expression));
    return unshielded(() => (this.evaluate(`(function(${name}){return ${expression}})`) as AnyFunction)(place.read()));
  }

  set(target: string, value: unknown): Undo {
    const name = new RegExp(FIRST_NAME, 'u').exec(target)?.[0] ?? '';
    const place = this.#placeOf(name);
    const { evaluation, facts } = this.instance;
    const routed = facts.byName.get(target);
    const slot = routed && routed.kind !== 'own' ? routed.slot : -1;
    const fakes = evaluation.fakes ?? {};
    const { real: former } = this.instance.cell(target) ?? {
      real: place || this.#exists(target) ? this.get(target) : undefined,
    };
    const formerFake = fakes[slot];
    const write = (each: unknown): void => {
      const cell = this.instance.cell(target);
      if (cell) cell.real = each;
      else if (!place) unshielded(() => assign(this.evaluate, target, each));
      else if (name === target) place.write(each);
      else
        unshielded(() =>
          (this.evaluate(`(function(${name}){${target}=arguments[1]})`) as AnyFunction)(place.read(), each),
        );
    };
    write(value);
    if (slot >= 0) {
      fakes[slot] ??= [];
      evaluation.flags[slot] = false;
    }
    return () => {
      write(former);
      if (slot >= 0) fakes[slot] = formerFake;
    };
  }

  /** Why the module cannot see a new value of this name, if that is certain. `source` is the text of CommonJS. */
  whyUnseen(name: string, source: string | undefined): 'unread' | { line: number } | undefined {
    if (this.#aside.has(name)) return 'unread';
    const { byName, exports } = this.instance.facts;
    const found = byName.get(name);
    // In sloppy mode, the assignment has made a global.
    if (!found && source !== undefined && /^\w+$/.test(name) && !mentions(source, name)) return 'unread';
    const reads = found?.reads ?? [];
    const isExported = exports.locals.some(([, local]) => local === name);
    const line = isExported || reads.some(({ late }) => late) ? undefined : reads[0]?.line;
    return line === undefined ? undefined : { line };
  }

  #take(name: string): void {
    const value = unshielded(() => get(globalThis, name));
    this.#taken.set(name, value);
    assign(this.evaluate, name, value);
  }

  #exists(target: string): boolean {
    return unshielded(() => this.evaluate(`typeof ${target}`)) !== 'undefined';
  }

  /** Undefined for a plain variable, and for a name that means nothing. */
  #placeOf(name: string): Place | undefined {
    const { evaluation, facts } = this.instance;
    const { module, fakes = {} } = evaluation;
    const found = facts.byName.get(name);
    if (found?.kind === 'import' && (!module || found.hasNoVariable)) {
      const { slot } = found;
      return {
        read: () => (fakes[slot]?.length ? fakes[slot][0] : evaluation.access(slot)),
        write: (value) => set(fakes, slot, [value]),
      };
    }
    const isIdle = facts.idleImports.some(([local]) => local === name);
    if ((found && found.kind !== 'global') || (isIdle && module) || this.#taken.has(name)) return undefined;
    // tsc keeps an exported constant nowhere but on `exports`.
    if (module && facts.isCompiled && facts.exports.locals.some(([, local]) => local === localWithoutVariable(name))) {
      return {
        read: () => get(module.exports as object, name),
        write: (value) => set(module.exports as object, name, value),
      };
    }
    // A global that it does not mention must stay as it is for all others.
    if (!isIdle && !this.allGlobals.includes(name)) return undefined;
    return {
      read: () => (this.#aside.has(name) ? this.#aside.get(name) : this.evaluate(name)),
      write: (value) => this.#aside.set(name, value),
    };
  }
}

const opened: Variables[] = [];
let patchedGlobals: PropertyKey[] = [];

function followPatchedGlobals(variables: Variables): void {
  const patchedNow = (): PropertyKey[] =>
    shield.patches.flatMap(({ object, key }) => (object === realGlobal ? key : []));
  patchedGlobals = patchedNow();
  if (opened.push(variables) > 1) return;
  patchListeners.push(() => {
    const changed = new Set([...patchedGlobals, ...patchedNow()]);
    patchedGlobals = patchedNow();
    for (const name of changed) for (const each of opened) each.follow(String(name));
  });
}
