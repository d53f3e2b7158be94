// Reads and assigns the names of an opened copy, by the names that the user wrote.
import { type AnyFunction, get, set, shield, unshielded } from '../../runtime/builtins/shield.js';
import { localWithoutVariable } from '../../runtime/contract/linkage.js';
import type { ModuleFacts } from '../../runtime/contract/protocol.js';
import type { Undo } from '../../runtime/layers/layer.js';
import type { Evaluate } from '../../runtime/link/copy.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { registry } from '../../runtime/link/registry.js';
import { copiesLoader } from './loader.js';

const realGlobal = globalThis;
const FIRST_NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*/u;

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
  #facts: ModuleFacts | undefined;

  constructor(
    private readonly evaluation: Evaluation,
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
    const name = FIRST_NAME.exec(expression)?.[0];
    const place = name === undefined ? undefined : this.#placeOf(name);
    if (!place) return unshielded(() => this.evaluate(expression));
    return unshielded(() => (this.evaluate(`(function(${name}){return ${expression}})`) as AnyFunction)(place.read()));
  }

  set(target: string, value: unknown): Undo {
    const name = FIRST_NAME.exec(target)?.[0] ?? '';
    const place = this.#placeOf(name);
    const slot = name === target ? this.#routedSlot(name) : -1;
    const fakes = this.evaluation.fakes ?? {};
    const patched = (): { real: unknown } | undefined =>
      registry.engine?.beneathPatches(
        this.evaluation,
        this.facts.names.findIndex((each) => each.name === target),
      );
    const { real: former } = patched() ?? { real: place || this.#exists(target) ? this.get(target) : undefined };
    const formerFake = fakes[slot];
    const write = (each: unknown): void => {
      const cell = patched();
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
      this.evaluation.flags[slot] = false;
    }
    return () => {
      write(former);
      if (slot >= 0) fakes[slot] = formerFake;
    };
  }

  /** Why the module cannot see a new value of this name, if that is certain. `source` is the text of CommonJS. */
  whyUnseen(name: string, source: string | undefined): 'unread' | { line: number } | undefined {
    if (this.#aside.has(name)) return 'unread';
    const { names, exports } = this.facts;
    const found = names.find((each) => each.name === name);
    // In sloppy mode, the assignment has made a global.
    if (!found && source !== undefined && /^\w+$/.test(name) && !source.includes(name)) return 'unread';
    const reads = found?.reads ?? [];
    const isExported = exports.locals.some(([, local]) => local === name);
    const line = isExported || reads.some(({ late }) => late) ? undefined : reads[0]?.line;
    return line === undefined ? undefined : { line };
  }

  private get facts(): ModuleFacts {
    this.#facts ??= JSON.parse(copiesLoader().localRecord(this.evaluation.url)?.facts as string) as ModuleFacts;
    return this.#facts;
  }

  #take(name: string): void {
    const value = unshielded(() => get(globalThis, name));
    this.#taken.set(name, value);
    assign(this.evaluate, name, value);
  }

  #exists(target: string): boolean {
    return unshielded(() => this.evaluate(`typeof ${target}`)) !== 'undefined';
  }

  #routedSlot(name: string): number {
    return this.facts.names.findIndex((each) => each.name === name && each.kind !== 'own');
  }

  /** Undefined for a plain variable, and for a name that means nothing. */
  #placeOf(name: string): Place | undefined {
    const { evaluation, facts } = this;
    const { module, fakes = {} } = evaluation;
    const slot = facts.names.findIndex((each) => each.name === name && each.kind !== 'global');
    const found = facts.names[slot];
    if (found?.kind === 'import' && (!module || found.hasNoVariable)) {
      return {
        read: () => (fakes[slot]?.length ? fakes[slot][0] : evaluation.access(slot)),
        write: (value) => set(fakes, slot, [value]),
      };
    }
    const isIdle = facts.idleImports.some(([local]) => local === name);
    if (found || (isIdle && module) || this.#taken.has(name)) return undefined;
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
  registry.patchListeners.push(() => {
    const changed = new Set([...patchedGlobals, ...patchedNow()]);
    patchedGlobals = patchedNow();
    for (const name of changed) for (const each of opened) each.follow(String(name));
  });
}
