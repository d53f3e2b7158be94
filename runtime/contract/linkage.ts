// What the generated code and the runtime agree on.

/** The registry is `globalThis[Symbol.for(REGISTRY_KEY)]`. Generated code finds it there without an import. */
export const REGISTRY_KEY = 'mockhook';

/** V8 compiles a function in time that grows with its names times the module's exports, so none gets more than this. */
export const SLOTS_PER_ACCESS = 256;

/** The globals whose reads are routed without any setting. */
export const DEFAULT_GLOBALS: readonly string[] = [
  ...['fetch', 'Date', 'process', 'console', 'crypto', 'performance'],
  ...['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval', 'clearImmediate'],
];
