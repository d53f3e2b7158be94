// Lays a stand-in over an ES module, by way of jest's own module mocks. jest keeps the first mock of a module for good, and
// jest 29 cannot undo one. So this is done in private tables of its runtime.

import { builtin } from '../../builtins/shield.js';
import { unknownVersion } from '../../contract/errors.js';
import { type Jest, runsEsModules } from './sandbox.js';

/** By the id of a module. */
type Table = Map<string, unknown>;

export interface JestRuntime {
  /** In jest 29. */
  _moduleMockFactories?: Table;
  _moduleMockRegistry?: Table;
  _explicitShouldMockModule?: Table;
  _virtualMocks?: Table;
  /** In later releases of jest 30. */
  mockState?: { esmFactories?: Table; explicitEsmMock?: Table };
  registries?: { moduleMockRegistry?: Table };
}

/** Throws if they have moved. */
function tablesOf(runtime: JestRuntime): [factories: Table, mocks: Table, isMocked: Table] {
  const factories = runtime.mockState?.esmFactories ?? runtime._moduleMockFactories;
  const mocks = runtime.registries?.moduleMockRegistry ?? runtime._moduleMockRegistry;
  const isMocked = runtime.mockState?.explicitEsmMock ?? runtime._explicitShouldMockModule;
  if (factories && mocks && isMocked) return [factories, mocks, isMocked];
  throw unknownVersion('jest', 'its mocks of ES modules have moved');
}

export class EsModuleMocks {
  #runtime: JestRuntime | undefined;
  /** The undos that were called in `setupFiles`, which run before we are given the runtime. */
  readonly #earlyUndos: (() => void)[] = [];

  constructor(private readonly jest: Jest) {}

  get #tables(): Table[] {
    return this.#runtime ? tablesOf(this.#runtime) : [];
  }

  attach(runtime: JestRuntime): void {
    if (!runsEsModules) return;
    tablesOf(runtime);
    this.#runtime = runtime;
    for (const undo of this.#earlyUndos.splice(0)) undo();
  }

  /** A module's id is a list that holds its path. */
  has(path: string): boolean {
    const [, , isMocked = []] = this.#tables;
    return [...isMocked].some(([id, isOn]) => isOn && id.includes(path + builtin('node:path').delimiter));
  }

  /** Gives the undo, which brings back a mock that the suite had made itself. */
  add(path: string, factory: () => object): () => void {
    const before = this.#tables.map((table) => new Map(table));
    this.jest.unstable_mockModule(path, factory, { virtual: true });
    // jest 29 finds a virtual mock of an ES module only if it is listed among those of CommonJS too.
    this.#runtime?._virtualMocks?.set(path, true);
    const findId = (): string => [...(this.#tables[0] ?? [])].find(([, each]) => each === factory)?.[0] ?? '';
    const knownId = findId();
    this.#tables[1]?.delete(knownId);
    const undo = (): void => {
      if (!this.#runtime) this.#earlyUndos.push(undo);
      const id = knownId || findId();
      for (const [at, table] of this.#tables.entries()) {
        if (before[at]?.has(id)) table.set(id, before[at].get(id));
        else table.delete(id);
      }
    };
    return undo;
  }
}
