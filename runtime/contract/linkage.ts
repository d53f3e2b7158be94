// What the generated code and the runtime agree on.
import type { ModuleFacts } from './protocol.js';

/**
 * A variable of the global scope that is no property of `globalThis`. Generated code so finds the registry without an
 * import, and without a builtin that the program may have replaced.
 */
export const REGISTRY_VARIABLE = '__mockhook__';

/** The key under which the `module` of a further instance of CommonJS has its `InstancePlan`. */
export const PLAN_KEY: unique symbol = Symbol.for('mockhook.plan');

/** Under jest, the key under which the global object has the `require` of its sandbox, until the host starts. */
export const SANDBOX_REQUIRE_KEY: unique symbol = Symbol.for('mockhook.require');

/** The globals whose reads are routed without any setting. */
export const DEFAULT_GLOBALS: readonly string[] = [
  ...['fetch', 'Date', 'process', 'console', 'crypto', 'performance'],
  ...['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval', 'clearImmediate'],
];

/** Ends each routed read of an import. Nobody writes a tab there, so it tells our calls from the user's. */
export const END_OF_READ = '\t)';

/** Why generated code boxes a value, other than to read a global by its bare name. */
export const BoxUse = {
  /** These two read a global, and do not throw for one that is missing. */
  underTypeof: 1,
  asMember: 2,
  /** The value may be a module's object that is about to get a stub: of one export, or of all. */
  stubOfOne: 3,
  stubOfAll: 4,
  /** It goes to a function that may be a helper for stubs, and may as well compare it. */
  stubPerhaps: 5,
} as const;

export type StubUse = (typeof BoxUse)['stubOfOne' | 'stubOfAll' | 'stubPerhaps'];

// In CommonJS the export 'default' is `module.exports`, as it is for an ES module that imports it. These name the rest.

/** What `require` gives: `module.exports`, or an ES module's namespace. */
export const REQUIRED = 'module.exports';
/** The member `default` of that. */
export const DEFAULT_MEMBER = 'exports.default';
/** A compiled default import: that member where there is an `__esModule`, and else the whole. */
export const COMPILED_DEFAULT = 'compiled default';

export const exportNameOf = (key: string): string => (key === 'default' ? DEFAULT_MEMBER : key);
export const memberKeyOf = (name: string): string => (name === DEFAULT_MEMBER ? 'default' : name);

/** The local name of a CommonJS export that has no variable. No variable can have it. */
export const localWithoutVariable = (name: string): string => `exports[${name}]`;
export const exportOfLocal = (local: string): string | undefined => /^exports\[(.*)\]$/s.exec(local)?.[1];

/** A module's `import.meta` is one of its own names, and holds its value from the start. */
export const IMPORT_META = 'import.meta';

/** The specifiers of the imports, re-exports and requests that a module's facts name. */
export function specifiersIn({
  names,
  exports,
  dynamicImports = [],
}: ModuleFacts): Record<'atStart' | 'later', string[]> {
  const imported = names.flatMap((each) => (each.kind === 'import' ? each.specifier : []));
  return {
    atStart: [...new Set([...imported, ...exports.reexports.map(([, from]) => from), ...exports.stars])],
    later: dynamicImports.flatMap(({ specifier }) => specifier ?? []),
  };
}
