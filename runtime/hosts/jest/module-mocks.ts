// Lays a stand-in over an ES module, by way of jest's own module mocks. jest keeps the first mock of a module for good, and
// jest 29 cannot undo one. So this is done in private tables of its runtime.

import { unknownVersion } from '../../contract/errors.js';
import type { Jest } from './further-instances.js';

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
export function tablesOf(runtime: JestRuntime): [factories: Table, mocks: Table, isMocked: Table] {
  const factories = runtime.mockState?.esmFactories ?? runtime._moduleMockFactories;
  const mocks = runtime.registries?.moduleMockRegistry ?? runtime._moduleMockRegistry;
  const isMocked = runtime.mockState?.explicitEsmMock ?? runtime._explicitShouldMockModule;
  if (factories && mocks && isMocked) return [factories, mocks, isMocked];
  throw unknownVersion('jest', 'its mocks of ES modules have moved');
}

/** Gives the undo, which brings back a mock that the suite had made itself. */
export function mockModule(jest: Jest, runtime: JestRuntime, path: string, factory: () => object): () => void {
  const tables = tablesOf(runtime);
  const before = tables.map((table) => new Map(table));
  jest.unstable_mockModule(path, factory, { virtual: true });
  // jest 29 finds a virtual mock of an ES module only if it is listed among those of CommonJS too.
  runtime._virtualMocks?.set(path, true);
  const [factories, mocks] = tables;
  const id = [...factories].find(([, each]) => each === factory)?.[0] as string;
  mocks.delete(id);
  return () => {
    for (const [at, table] of tables.entries()) {
      if (before[at]?.has(id)) table.set(id, before[at].get(id));
      else table.delete(id);
    }
  };
}
