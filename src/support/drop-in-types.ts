// The types of the three drop-ins.

// biome-ignore lint/suspicious/noExplicitAny: suites that were written for these tools rely on it
type Loose = any;

/** By specifier, what is imported or required in a module's place. */
export type MockMap = Record<string, Loose>;
export type Resolver = (id: string, parent: string) => string | null | undefined;

export interface Options {
  /** Leaves out the real module's other exports. */
  strict?: boolean | undefined;
  purge?: boolean | undefined;
  /** With false, a module that does not exist can be mocked. */
  isModuleNotFoundError?: boolean | undefined;
  resolver?: Resolver | undefined;
}

export interface MockFunction {
  /** A new instance of a module. `mocks` hold for its own imports, and `deepMocks` for those of the modules below it too. */
  <Module = Loose>(
    module: string,
    mocks?: MockMap | null,
    deepMocks?: MockMap | null,
    options?: Options,
  ): Promise<Module>;
  /** Specifiers are relative to `parent`. */
  <Module = Loose>(
    module: string,
    parent: string,
    mocks?: MockMap | null,
    deepMocks?: MockMap | null,
    options?: Options,
  ): Promise<Module>;
}

export interface Esmock extends MockFunction {
  p: MockFunction;
  /** A mock has only the exports that it is given. */
  strict: MockFunction & { p: MockFunction };
  /** As `strict`, and every import must have a mock. */
  strictest: MockFunction & { p: MockFunction };
  purge(module: unknown): void;
}

export interface Proxyquire {
  /** A new instance of a module, whose `require` gives these stubs. Their keys are written as that module would write them. */
  <Module = Loose>(request: string, stubs: MockMap): Module;
  load<Module = Loose>(request: string, stubs: MockMap): Module;
  /** From here on, a stub does not gain the real module's other members. */
  noCallThru(): Proxyquire;
  callThru(): Proxyquire;
  /** From here on, the module and the stubbed ones are taken out of `require.cache`. */
  noPreserveCache(): Proxyquire;
  preserveCache(): Proxyquire;
}

export interface Rewired {
  __get__<Value = Loose>(name: string): Value;
  /** Gives the function that reverts it. */
  __set__(name: string, value: unknown): () => void;
  __set__(values: MockMap): () => void;
  /** Sets the values while a callback runs, and until any promise of it has settled. */
  __with__(values: MockMap): <Result>(callback: () => Result) => Result;
  __with__(name: string, value: unknown): <Result>(callback: () => Result) => Result;
}

/** A new instance of a module, whose top-level names and globals can be read and set. */
export type Rewire = <Module = MockMap>(request: string) => Module & Rewired;
