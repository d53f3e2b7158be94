/// <reference lib="esnext.disposable" preserve="true" />

// biome-ignore lint/suspicious/noExplicitAny: a mock without a type must accept any call, and fit any parameter
export type Untyped = any;

export type AnyFunction = (...args: Untyped[]) => Untyped;
export type AnyClass = abstract new (...args: Untyped[]) => Untyped;
export type Callable = AnyFunction | AnyClass;

/** The type of a mock that was given none. */
export interface UntypedFunction {
  (...args: Untyped[]): Untyped;
  new (...args: Untyped[]): Untyped;
}

/** A module, by its specifier, URL or absolute path. */
export type Specifier = string | { readonly href: string; readonly protocol: string };

/** One patch in force. Undoing it twice is harmless. */
export interface Patch {
  restore(): void;
  [Symbol.dispose](): void;
}

export interface Reload extends Patch {
  /** The URLs of the modules that were evaluated again. */
  readonly modules: string[];
}

export interface PatchOptions {
  /** Allows a property that does not exist yet. */
  create?: boolean;
}

/** Stands for any value that it accepts, at any depth of an expected argument. */
export interface Matcher {
  asymmetricMatch(actual: unknown): boolean;
}

/** `T`, with a matcher allowed in the place of any part. */
export type Expected<T> =
  | T
  | Matcher
  | (T extends Callable
      ? never
      : T extends ReadonlyMap<infer Key, infer Value>
        ? ReadonlyMap<Expected<Key>, Expected<Value>>
        : T extends ReadonlySet<infer Item>
          ? ReadonlySet<Expected<Item>>
          : T extends object
            ? { [Key in keyof T]: Expected<T[Key]> }
            : never);

type Signatures<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
  (...args: infer A5): infer R5;
  (...args: infer A6): infer R6;
}
  ? [A1, R1] | [A2, R2] | [A3, R3] | [A4, R4] | [A5, R5] | [A6, R6]
  : F extends abstract new (
        ...args: infer A
      ) => infer R
    ? [A, R]
    : never;

/** Of any of the function's overloads, or of the class's constructor. */
export type ArgumentsOf<F> = Extract<Signatures<F>[0], unknown[]>;
export type ResultOf<F> = Signatures<F>[1];
/** A parameter that depends on a type argument may come out as `never`, which no call could have been given. */
type ExpectedEach<Args> = {
  [Index in keyof Args]: [NonNullable<Args[Index]>] extends [never] ? unknown : Expected<Args[Index]>;
};
export type ExpectedArguments<F> = Extract<ExpectedEach<ArgumentsOf<F>>, unknown[]>;

/** What may take the place of a `T`: a function needs only a fitting signature, not the real one's members. */
export type Replacement<T> = T | (T extends AnyFunction ? (...args: ArgumentsOf<T>) => ResultOf<T> : never);

type Implementation<F> =
  F | ((this: Untyped, ...args: ArgumentsOf<F>) => F extends AnyFunction ? ResultOf<F> : unknown);
/** What `util.promisify` gives for a function that has a shape of its own, such as `exec`. */
type PromisifiedResult<F> = F extends { __promisify__: infer Promisified }
  ? Partial<Awaited<ResultOf<Promisified>>>
  : never;
type InstanceOf<F> = F extends AnyClass ? InstanceType<F> : Untyped;

export interface MockCall<F> {
  arguments: ArgumentsOf<F>;
  /** Undefined until the call returns, and if it throws. */
  result: ResultOf<F> | undefined;
  error: unknown;
  this: unknown;
  /** The class being constructed, for a call with `new`. */
  target: AnyClass | undefined;
}

/** What a mock does when it is called. Each returns the mock. */
export interface Behaviours<F, Self> {
  /** Returns the values in turn. The last repeats. With `new`, they are the instances. */
  returns(...values: ResultOf<F>[]): Self;
  /** Returns a promise of each value in turn. The last repeats. */
  resolves(...values: (Awaited<ResultOf<F>> | PromisifiedResult<F>)[]): Self;
  /** Throws the errors in turn. The last repeats. */
  throws(error: unknown, ...later: unknown[]): Self;
  rejects(error: unknown, ...later: unknown[]): Self;
  /** Calls the last function among the arguments with these, at once. */
  callsBack(...args: unknown[]): Self;
  /** Runs the real function. */
  callThrough(): Self;
  mockImplementation(implementation: Implementation<F>): Self;
}

/** A mock's `.mock`. */
export interface MockControl<F, Self> extends Behaviours<F, Self> {
  /** A copy of the records, in the order in which the calls began. */
  readonly calls: MockCall<F>[];
  /** What each `new` gave. */
  readonly instances: Mocked<InstanceOf<F>>[];
  /** The real function, if there is one. */
  readonly original: F | undefined;
  callCount(): number;
  resetCalls(): void;
  /** Undoes the patch that made this mock. Any other mock goes back to its first behaviour. */
  restore(): void;
  /** For the next call alone, or for the call with the index `onCall`. */
  mockImplementationOnce(implementation: Implementation<F>, onCall?: number): Self;
  /** Queues a behaviour for one call. The queue comes before `when` and the usual behaviour. */
  once(): Behaviours<F, Self>;
  /** Sets a behaviour for matching calls only. The latest that matches wins. */
  when(...args: ExpectedArguments<F>): Behaviours<F, Self>;
  /** Records copies of the arguments, for a caller that changes them later. */
  snapshotArguments(): Self;

  assertCalled(): void;
  assertCalledOnce(): void;
  assertNotCalled(): void;
  assertCalledTimes(count: number): void;
  /** Any one call had these arguments. */
  assertCalledWith(...args: ExpectedArguments<F>): void;
  assertNotCalledWith(...args: ExpectedArguments<F>): void;
  /** There was exactly one call, and it had these arguments. */
  assertCalledOnceWith(...args: ExpectedArguments<F>): void;
  assertLastCalledWith(...args: ExpectedArguments<F>): void;
  /** Counts from 1. */
  assertNthCalledWith(position: number, ...args: ExpectedArguments<F>): void;
  /** There were exactly these calls, in this order. */
  assertCalls(calls: readonly ExpectedArguments<F>[]): void;
  /** Any one call had this very object as `this`. */
  assertCalledOn(object: unknown): void;
}

/** A recording function or class. */
export type Mock<F = UntypedFunction> = F & { readonly mock: MockControl<F, Mock<F>>; [Symbol.dispose](): void };

type MockedMembers<T> = { [Key in keyof T]: Mocked<T[Key]> };
type MockedConstructor<T> = T extends abstract new (
  ...args: infer Args
) => infer Instance
  ? new (
      ...args: Args
    ) => Mocked<Instance>
  : unknown;
type IsUntyped<T> = 0 extends 1 & T ? true : false;

/** `T`, with each function in it a mock. */
export type Mocked<T> =
  IsUntyped<T> extends true
    ? Untyped
    : T extends Callable
      ? MockedConstructor<T> &
          MockedMembers<T> &
          T & { readonly mock: MockControl<T, Mocked<T>>; [Symbol.dispose](): void }
      : T extends object
        ? MockedMembers<T> & T
        : T;

/** `T`, with each function in it a mock whose result is one too. */
export type DeepMocked<T> =
  IsUntyped<T> extends true
    ? Untyped
    : T extends (...args: infer Args) => infer Result
      ? ((...args: Args) => Result extends Promise<infer Value> ? Promise<DeepMocked<Value>> : DeepMocked<Result>) & {
          /** `result` is what a call gives, without making one. */
          readonly mock: { readonly result: DeepMocked<ResultOf<T>> };
        } & DeepMembers<T> &
          Mocked<T>
      : T extends AnyClass
        ? (new (
            ...args: ConstructorParameters<T>
          ) => DeepMocked<InstanceType<T>>) & { prototype: DeepMocked<InstanceType<T>> } & DeepMembers<T> &
            Mocked<T>
        : T extends object
          ? DeepMembers<T> & Mocked<T>
          : T;
type DeepMembers<T> = { [Key in keyof T]: DeepMocked<T[Key]> };

/** What `patch(target, name)` gives. */
export type PatchMock<T> =
  IsUntyped<T> extends true
    ? Untyped
    : NonNullable<T> extends Callable
      ? Mocked<NonNullable<T>>
      : Mocked<NonNullable<T>> & { readonly mock: { restore(): void }; [Symbol.dispose](): void };

/** `T`, with each member at every depth optional. */
export type DeepPartial<T> = T extends Callable
  ? Replacement<T>
  : T extends readonly (infer Item)[]
    ? readonly DeepPartial<Item>[]
    : T extends object
      ? { [Key in keyof T]?: DeepPartial<T[Key]> }
      : T;

export type FunctionKeys<T> = { [Key in keyof T]-?: NonNullable<T[Key]> extends Callable ? Key : never }[keyof T];
export type ObjectKeys<T> = { [Key in keyof T]-?: NonNullable<T[Key]> extends object ? Key : never }[keyof T];

/** Keeps a URL from being taken for an object to patch. */
export type NotSpecifier<T> = T extends Specifier ? never : unknown;

/** A specifier or a namespace. A function in first place never means a module. */
type ModuleTarget = Specifier | (object & { call?: never });

/** `'a.b'`, where `a` is a key of `T`. */
export type DottedPath<T> = `${keyof T & string}.${string}`;

export interface PatchFunction {
  /**
   * Patches a function or a class that this file imports, for everyone, and returns its mock.
   *
   * @example
   * patch(charge).mock.resolves({ id: 'ch_1' });
   */
  <F extends Callable | NewableFunction>(real: F): Mocked<F>;
  /** The same, for that module alone. */
  <F extends Callable>(module: ModuleTarget, real: F): Mocked<F>;
  /**
   * Makes the name give a mock with the real value's shape, and returns that mock.
   *
   * @example
   * const charge = patch('../src/checkout.js', 'charge').mock.resolves({ id: 'ch_1' });
   */
  <T = Untyped>(module: Specifier, name: string): PatchMock<T>;
  <T extends object>(target: T, path: DottedPath<T>): Untyped;
  /** Makes the export or property give a mock with the real value's shape, and returns that mock. */
  <T extends object, Key extends ObjectKeys<T>>(target: T & NotSpecifier<T>, name: Key): PatchMock<T[Key]>;
  // It takes a key too, which an earlier overload has answered, so that a wrong key is reported on the key.
  <T extends object>(
    real: T,
    replacement: NoInfer<ObjectKeys<T> | (T extends Callable ? Replacement<T> : never)>,
  ): Patch;
  <F extends Callable>(module: ModuleTarget, real: F, replacement: Replacement<NoInfer<F>>): Patch;
  /**
   * Makes the name give exactly `value`.
   *
   * @example
   * patch('../src/retry.js', 'MAX_ATTEMPTS', 1);
   */
  <T = unknown>(module: Specifier, name: string, value: Replacement<NoInfer<T>>, options?: PatchOptions): Patch;
  <T extends object>(target: T, path: DottedPath<T>, value: unknown, options?: PatchOptions): Patch;
  (target: object, name: PropertyKey, value: unknown, options: { create: true }): Patch;
  // TypeScript reports a mistake against the last overload that could fit, so the usual one comes last.
  /** Makes the export or property give exactly `value`. */
  <T extends object, Key extends keyof T>(
    target: T & NotSpecifier<T>,
    name: Key,
    value: Replacement<Widened<T[Key]>>,
    options?: PatchOptions,
  ): Patch;
}

export interface PatchMembers {
  /**
   * Patches with a deep mock, on which every path exists, and returns that with the real value's type.
   *
   * @example
   * patch.mockDeep(OpenAI).prototype.chat.completions.create.mock.resolves(fromPartial({ id: 'a' }));
   */
  mockDeep: {
    <F extends Callable>(real: F): DeepMocked<F>;
    <F extends Callable>(module: ModuleTarget, real: F): DeepMocked<F>;
    <T = Untyped>(module: Specifier, name: string): DeepMocked<T>;
    <T extends object>(target: T, path: DottedPath<T>): Untyped;
    <T extends object, Key extends ObjectKeys<T>>(
      target: T & NotSpecifier<T>,
      name: Key,
    ): DeepMocked<NonNullable<T[Key]>>;
  };
  /**
   * Mocks reads of a property: on a prototype for all instances, on an instance for that one.
   *
   * @example
   * patch.getter(cart, 'total').mock.returns(42);
   */
  getter: {
    <T extends object, Key extends keyof T>(object: T, key: Key, options?: PatchOptions): Mock<() => T[Key]>;
    (object: object, key: PropertyKey, options: { create: true }): Mock<() => unknown>;
  };

  /**
   * Mocks writes to a property. They are recorded, and reach the property only with `callThrough()`.
   *
   * @example
   * const title = patch.setter(page, 'title');
   * render(page);
   * title.mock.assertCalledOnceWith('Home');
   */
  setter: {
    <T extends object, Key extends keyof T>(object: T, key: Key, options?: PatchOptions): Mock<(value: T[Key]) => void>;
    (object: object, key: PropertyKey, options: { create: true }): Mock<(value: unknown) => void>;
  };

  /**
   * Sets environment variables, and unsets those given as `undefined`.
   *
   * @example
   * patch.env({ TZ: 'UTC', DEBUG: undefined });
   */
  env(variables: Readonly<Record<string, string | undefined>>): Patch;

  /**
   * Patches each exported function and class with a mock, and returns the mocks by name. With `deep`, each exported
   * object too.
   *
   * @example
   * const { charge } = patch.all('../src/gateway.js');
   */
  all: {
    <T = Untyped>(module: Specifier, options: { deep: true }): AllDeepMocks<T>;
    <T extends object>(namespace: T, options: { deep: true }): AllDeepMocks<T>;
    <T = Record<string, AnyFunction>>(module: Specifier, options?: { deep?: boolean }): AllMocks<T>;
    <T extends object>(namespace: T, options?: { deep?: boolean }): AllMocks<T>;
  };

  /**
   * Gives later imports a stand-in. The real module does not run, and with `exports` it need not exist.
   * Without `exports`, each name that the real file exports is a `mockDeep`.
   *
   * @example
   * patch.module('serialport', { SerialPort: mockFn() });
   * const { connect } = await import('../src/device.js');
   */
  module: {
    <T = Untyped>(specifier: Specifier): Patch & { readonly exports: DeepMocked<T> };
    /** Makes `import` and `require` fail, as for a module that is not there. */
    (specifier: Specifier, exports: null): Patch;
    <T extends object>(specifier: Specifier, exports: T): Patch & { readonly exports: T };
    <T extends object>(
      specifier: Specifier | (T & NotSpecifier<T>),
      exports: NoInfer<SomeExports<T>>,
    ): Patch & { readonly exports: Partial<T> };
  };
}

/** `export const limit = 3` has the type `3`, which would allow no other value. A union of literals stays as it is. */
type Widened<T, Whole = T> = T extends unknown
  ? [Whole] extends [T]
    ? T extends string
      ? string
      : T extends number
        ? number
        : T extends boolean
          ? boolean
          : T extends bigint
            ? bigint
            : T
    : T
  : never;

type SomeExports<T> = { [Key in keyof T]?: Replacement<Widened<T[Key]>> };

export type AllMocks<T> = { [Key in FunctionKeys<T>]: Mocked<T[Key]> } & { [Symbol.dispose](): void };

export type AllDeepMocks<T> =
  IsUntyped<T> extends true ? Untyped : { [Key in ObjectKeys<T>]: Mocked<T[Key]> } & { [Symbol.dispose](): void };

/** With an `implementation`, that runs in place of the real function. */
export interface SpyFunction {
  <F extends Callable>(module: ModuleTarget, real: F, implementation?: NoInfer<Implementation<F>>): Mock<F>;
  <F extends Callable>(real: F, implementation?: NoInfer<Implementation<F>>): Mock<F>;
  <T = UntypedFunction>(module: Specifier, name: string, implementation?: NoInfer<Implementation<T>>): Mock<T>;
  <T extends object>(target: T, path: DottedPath<T>, implementation?: Callable): Mock;
  <T extends object, Key extends FunctionKeys<T>>(
    target: T & NotSpecifier<T>,
    name: Key,
    implementation?: NoInfer<Implementation<NonNullable<T[Key]>>>,
  ): Mock<NonNullable<T[Key]>>;
}

export interface OriginalFunction {
  <F extends Callable>(real: F): F;
  <T = Untyped>(module: Specifier, name: string): T;
  <T extends object, Key extends keyof T>(target: T & NotSpecifier<T>, name: Key): T[Key];
  <T extends object>(target: T, path: DottedPath<T>): Untyped;
}

export interface FreshFunction {
  <T = Untyped>(module: Specifier, options?: { deep?: boolean }): Promise<T>;
  <T extends object>(namespace: T, options?: { deep?: boolean }): Promise<T>;
}

export interface MatchFunction {
  (pattern: string | RegExp | AnyClass): Matcher;
  <T = Untyped>(predicate: (actual: T) => unknown): Matcher;
  (partial: object): Matcher;
}

export interface Api {
  patch: PatchFunction & PatchMembers;
  spy: SpyFunction;
  original: OriginalFunction;
  fresh: FreshFunction;
  reload(modules?: Specifier | object | (Specifier | object)[]): Promise<Reload>;
  explain(module: Specifier | object, name: string): string;
  isolate<Result>(action: () => Result): Result;
  restoreAll(): void;
  resetCalls(): void;
  mockFn<F extends Callable = UntypedFunction>(implementation?: F): Mock<NoInfer<F>>;
  mocked<T extends object>(mock: T): Mocked<T>;
  fromPartial<T>(partial: NoInfer<DeepPartial<T>>): T;
  mockChain(value?: unknown): Untyped;
  autospec<T>(real: T): Mocked<T>;
  mockDeep<T = Untyped>(): DeepMocked<T>;
  assertOrder(...mocks: { readonly mock: { callCount(): number } }[]): void;
  any(type?: Callable): Matcher;
  match: MatchFunction;
}
